"""Trains on lines the slow, plain way: sums of interpolations, a stiffness matrix, and the `rainflow` package."""

import numpy as np
import rainflow

_NUDGE_M = 1e-9


def stress_at(travel_m, positions_m, values, loads_kn, axles_m):
    places = positions_m[0] + np.subtract.outer(travel_m, axles_m)
    return np.interp(places, positions_m, values, left=0, right=0) @ np.asarray(loads_kn, float)


def history(positions_m, values, loads_kn, axles_m):
    """Just before and just after every corner."""
    corners = np.unique(np.add.outer(np.subtract(positions_m, positions_m[0]), axles_m).round(7))
    return stress_at(np.add.outer(corners, [-_NUDGE_M, _NUDGE_M]).ravel(), positions_m, values, loads_kn, axles_m)


def repeated_ranges(stresses):
    """A range for each whole cycle, largest first."""
    peak = int(np.argmax(stresses))
    counted = rainflow.count_cycles([*stresses[peak:], *stresses[: peak + 1]])
    halves = sorted((size for size, count in counted for _ in range(round(2 * count))), reverse=True)
    return np.array([size for size in halves[::2] if size > 1e-6 * np.ptp(stresses)])


def beam_effect(spans_m, effect, at_m, load_m):
    """By slope-deflection for the supports' rotations, and then by statics from the left."""
    supports = np.concatenate(([0], np.cumsum(spans_m)))
    stiffness, fixed = np.zeros((supports.size, supports.size)), np.zeros((len(spans_m), 2))
    loaded = min(np.searchsorted(supports, load_m, "right"), len(spans_m)) - 1
    a, b, length = load_m - supports[loaded], supports[loaded + 1] - load_m, spans_m[loaded]
    fixed[loaded] = a * b**2 / length**2, -(a**2) * b / length**2
    members = [np.array([[4, 2], [2, 4]]) / span for span in spans_m]
    moments, reactions = np.zeros(supports.size), np.zeros(supports.size)
    for k, member in enumerate(members):
        stiffness[k : k + 2, k : k + 2] += member
        moments[k : k + 2] -= fixed[k]
    rotations = np.linalg.solve(stiffness, moments)
    reactions[loaded : loaded + 2] = b / length, a / length
    for k, member in enumerate(members):
        reactions[k : k + 2] += np.array([1, -1]) * (member @ rotations[k : k + 2] + fixed[k]).sum() / spans_m[k]
    if effect == "reaction":
        return reactions[np.abs(supports - at_m).argmin()]
    if effect == "shear":
        return reactions[supports <= at_m].sum() - (load_m < at_m)
    return reactions @ np.maximum(at_m - supports, 0) - max(at_m - load_m, 0)
