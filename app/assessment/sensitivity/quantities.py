"""A quantity that is larger, or that scatters more."""

from app.definitions.quantities import Distribution

_IN_ITS_UNIT = ("mean", "median", "sd", "lower", "upper")
_OF_SCATTER = ("cov", "sd", "sd_ln", "sd_log10")


def _times(quantity: Distribution, names: tuple[str, ...], factor: float) -> Distribution:
    return quantity.model_copy(update={n: v * factor for n, v in quantity if n in names and v is not None})


def scaled(quantity: float | Distribution, factor: float) -> float | Distribution:
    """With the same CoV."""
    return _times(quantity, _IN_ITS_UNIT, factor) if isinstance(quantity, Distribution) else quantity * factor


def scattered(quantity: float | Distribution, factor: float) -> float | Distribution:
    """About the mean or the median by which it is given."""
    if not isinstance(quantity, Distribution):
        return quantity
    if quantity.lower is None or quantity.upper is None:
        return _times(quantity, _OF_SCATTER, factor)
    mean, half = (quantity.upper + quantity.lower) / 2, (quantity.upper - quantity.lower) / 2 * factor
    return quantity.model_copy(update={"lower": mean - half, "upper": mean + half})
