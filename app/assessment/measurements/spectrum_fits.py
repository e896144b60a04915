"""Teng and Zho's beta distribution, fitted to counted ranges.

On x = S / S_max, the mean μ gives q = μ·c and r = (1 − μ)·c. The sum c then matches the second moment, or the m-th.
"""

import math

import numpy as np
import scipy
from scipy import special

from app.assessment.loading.measured import histogram_of, record_of
from app.assessment.model.damage import damages_by
from app.assessment.resolving import curve_of, resolve
from app.assessment.results.reporting import finite
from app.catalogue import Library
from app.definitions.curves import Curve
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput
from app.definitions.loading import SHAPES, AnySpectrum, BetaSpectrum, GivenPeriod, SpectraLoading
from app.definitions.quantities import mean_of
from app.definitions.records import SECONDS_PER_DAY
from app.definitions.results import Json, notice
from app.definitions.spectrum_fits import SpectrumFitRequest
from app.definitions.uncertainty import Uncertainty
from app.fatigue.compiled import Floats
from app.fatigue.spectra import log_beta_moment
from app.fatigue.traffic import DAYS_PER_YEAR

_FAIR_DAMAGE = (0.95, 1.25)


def fit_spectrum(request: SpectrumFitRequest, library: Library) -> Json:
    curve, given = curve_of(request.curve, library), request.spectrum
    record = None
    data = given if given.kind == "histogram" else histogram_of(record := record_of(given, library, "/spectrum"))
    slope, ranges_mpa, counts = mean_of(curve.slope), np.array(data.ranges_mpa), np.array(data.counts)
    ranges_mpa, counts = ranges_mpa[counts > 0], counts[counts > 0]
    fitted = ranges_mpa >= request.gate_mpa
    spectrum = _fitted(ranges_mpa[fitted], counts[fitted], request, slope)
    cycles, fitted_cycles = float(counts.sum()), float(counts[fitted].sum())
    of_data = _of_data(ranges_mpa, counts, slope) | {"cycles": cycles, "damage": _damage(data, cycles, curve)}
    of_fit = _of_fit(spectrum, slope) | {"cycles": fitted_cycles, "damage": _damage(spectrum, fitted_cycles, curve)}
    ratio = of_fit["damage"] / of_data["damage"] if of_data["damage"] and of_fit["damage"] is not None else None
    warnings = [notice(warning.code, warning.message) for warning in record.warnings] if record else []
    if ratio is not None and not _FAIR_DAMAGE[0] <= ratio <= _FAIR_DAMAGE[1]:
        advice = "Raise gate_mpa, try the other method, or use the data themselves."
        code = "fit_underrates_damage" if ratio < 1 else "fit_overrates_damage"
        warnings.append(notice(code, f"The fit does {ratio:.3g} times the data's damage. {advice}"))
    return {
        "spectrum": spectrum.model_dump(),
        "cycles_per_day": fitted_cycles * SECONDS_PER_DAY / record.duration_s if record and record.duration_s else None,
        "data": of_data,
        "fit": of_fit,
        "damage_ratio": ratio,
        "warnings": warnings,
    }


def _fitted(ranges_mpa: Floats, counts: Floats, request: SpectrumFitRequest, slope: float) -> BetaSpectrum:
    if np.unique(ranges_mpa[ranges_mpa > 1e-9]).size < 2:
        raise InvalidInput.at("/spectrum", "needs at least two different ranges above the gate")
    top_mpa = request.max_range_mpa or float(ranges_mpa.max())
    if top_mpa < ranges_mpa.max():
        raise InvalidInput.at("/max_range_mpa", f"must be at least the largest range, {ranges_mpa.max():g} MPa")
    x, shares = ranges_mpa / top_mpa, counts / counts.sum()
    mean = float(shares @ x)
    # The sums q + r between which both shapes are allowed.
    least, most = SHAPES[0] / max(min(mean, 1 - mean), 1e-300), SHAPES[1] / max(mean, 1 - mean)
    power = 2 if request.method == "moments" else slope
    log_moment = float(special.logsumexp(power * np.log(np.maximum(x, 1e-300)), b=shares))

    def excess(total: float) -> float:
        return log_beta_moment(mean * total, (1 - mean) * total, power) - log_moment

    if not (least < most and excess(least) * excess(most) < 0):
        raise InvalidInput.at(
            "/spectrum",
            f"no beta distribution with shapes from {SHAPES[0]:g} to {SHAPES[1]:g} fits these ranges. "
            "If most of them are noise, raise gate_mpa",
        )
    total = scipy.optimize.brentq(excess, least, most)
    return BetaSpectrum(kind="beta", max_range_mpa=top_mpa, q=mean * total, r=(1 - mean) * total)


def _of_data(ranges_mpa: Floats, counts: Floats, slope: float) -> Json:
    shares, top_mpa = counts / counts.sum(), ranges_mpa.max()
    mean_mpa = float(shares @ ranges_mpa)
    return {
        "mean_mpa": mean_mpa,
        "sd_mpa": math.sqrt(shares @ (ranges_mpa - mean_mpa) ** 2),
        "equivalent_range_mpa": float(top_mpa * (shares @ (ranges_mpa / top_mpa) ** slope) ** (1 / slope)),
    }


def _of_fit(fit: BetaSpectrum, slope: float) -> Json:
    total = fit.q + fit.r
    return {
        "mean_mpa": fit.max_range_mpa * fit.q / total,
        "sd_mpa": fit.max_range_mpa * math.sqrt(fit.q * fit.r / (total + 1)) / total,
        "equivalent_range_mpa": fit.max_range_mpa * math.exp(log_beta_moment(fit.q, fit.r, slope) / slope),
    }


def _damage(spectrum: AnySpectrum, cycles: float, curve: Curve) -> float | None:
    period = GivenPeriod(from_year=0, cycles_per_day=1, spectrum=spectrum)
    detail = Detail(curve=curve, uncertainty=Uncertainty(), loading=SpectraLoading(kind="spectra", periods=[period]))
    return finite(damages_by(resolve(detail, {}), [1.0])[0] * cycles / DAYS_PER_YEAR)
