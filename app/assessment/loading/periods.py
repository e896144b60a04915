"""Any loading as periods in order of time, with the warnings that arise on the way."""

from typing import NamedTuple, assert_never, cast

from app.assessment.loading import warnings
from app.assessment.loading.counted import mean_stress_of, periods_of
from app.assessment.loading.measured import measured_period
from app.assessment.loading.passages import bridge_traffic, is_plainly_valid
from app.assessment.loading.two_tracks import grow_apart
from app.catalogue import Library
from app.definitions.curves import Curve
from app.definitions.errors import InvalidInput, faults_under
from app.definitions.loading import SpectraLoading, SpectrumPeriod
from app.definitions.quantities import is_random
from app.definitions.results import Json, notice
from app.definitions.traffic import TrafficLoading
from app.definitions.uncertainty import Uncertainty


class ResolvedLoading(NamedTuple):
    periods: list[SpectrumPeriod]  # in order of time
    warnings: list[Json]


def resolve_loading(
    loading: SpectraLoading | TrafficLoading,
    curve: Curve,
    uncertainty: Uncertainty,
    library: Library,
    year_built: int | None,
) -> ResolvedLoading:
    """Raises InvalidInput, with pointers from the detail."""
    with faults_under("/loading"):
        if loading.kind == "spectra":
            return _spectra(loading, curve, uncertainty, library)
        if loading.kind == "traffic":
            return _traffic(loading, curve, uncertainty, library, year_built)
        assert_never(loading)


def plainly_resolves(
    loading: SpectraLoading | TrafficLoading,
    curve: Curve,
    uncertainty: Uncertainty,
    library: Library,
    year_built: int | None,
) -> bool:
    """True only if `resolve_loading` would raise nothing. It counts no cycles, and False says nothing."""
    if loading.kind != "traffic" or uncertainty.period_volume_factor is not None:
        return False
    with faults_under("/loading"):
        return mean_stress_of(curve, loading) is None and is_plainly_valid(loading, library, year_built)


def _spectra(loading: SpectraLoading, curve: Curve, uncertainty: Uncertainty, library: Library) -> ResolvedLoading:
    if curve.mean_stress:  # left out, it would flatter a member in tension
        message = (
            "must be traffic, as the curve has mean_stress, and a spectrum does not hold each cycle's stress ratio. "
            "Or use a curve without it, and allow for the ratio with a stress factor"
        )
        raise InvalidInput.at("/kind", message)
    periods: list[SpectrumPeriod] = []
    notices: list[Json] = []
    for index, given in enumerate(loading.periods):
        if given.spectrum.kind == "record":
            period, more = measured_period(given, given.spectrum, library, f"/periods/{index}")
            notices += [each for each in (*more, *warnings.about_measured(uncertainty)) if each not in notices]
        else:
            period = cast(SpectrumPeriod, given)  # its own check has seen to that
        periods.append(period)
    if curve.compression_factor not in (None, 1):
        message = "A spectrum does not say how much of a range is compressive, so all of it counts, on the safe side."
        notices.append(notice("compression_factor_ignored", message))
    return ResolvedLoading(sorted(periods, key=lambda period: period.from_year), notices)


def _traffic(
    loading: TrafficLoading, curve: Curve, uncertainty: Uncertainty, library: Library, year_built: int | None
) -> ResolvedLoading:
    mean_stress, on_bridge = mean_stress_of(curve, loading), bridge_traffic(loading, library, year_built)
    if loading.second_track and is_random(uncertainty.period_volume_factor) and grow_apart(*on_bridge.timetables):
        raise InvalidInput.at(
            "/second_track/traffic",
            "grows at another rate than the first track's, so time is cut into steps, over which a "
            "period_volume_factor would average out. Use volume_factor, or give both tracks the same growth",
        )
    if is_random(uncertainty.period_volume_factor):
        for pointer, timetables in zip(loading.tracks(), on_bridge.timetables, strict=True):
            if any(timetable.is_step for timetable in timetables):
                raise InvalidInput.at(
                    f"{pointer}/traffic",
                    "has steady trains beside traffic that grows, so time is cut into steps, over which a "
                    "period_volume_factor would average out. Use volume_factor, or put the trains into the mix",
                )
    periods = periods_of(on_bridge.traffic_periods, mean_stress)
    return ResolvedLoading(periods, list(warnings.about_traffic(loading, on_bridge, uncertainty)))
