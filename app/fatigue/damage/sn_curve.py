"""The S-N curve: the cycles N that a detail endures at a stress range S, in MPa.

    N = K · S^−m    or    N = N_ref · (R / S)^m    up to the knee
    N = N_knee · (S_knee / S)^m₂                   past it

Knee and cut-off stay at their cycle counts, so their stresses move with a random K, R or m. Imam et al. (2006)
use such a curve, with two slopes and a random K.
"""

REFERENCE_CYCLES = 2e6  # at which a fatigue strength is stated; Kunz and Hirt's N_K
USUAL_SLOPE_INCREASE = 2.0  # m₂ = m + 2, unless the curve gives its own
