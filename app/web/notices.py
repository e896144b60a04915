"""A warning as a page words it: with the forms' labels where the API's message names a field."""

import re

_WORDS = {
    "crack.geometry": "the crack's “Geometry”",
    "crack.paris.coefficient_mm_per_cycle": "“Paris' coefficient C”",
    "clear `assumed`": "tick “I have checked what screening assumed” in its form",
    "set its step's planned to false": "set “The work is” to “Done”",
    "A meeting_share of 1": "A share of 100 % for “Trains that meet on the bridge”",
    "monte_carlo": "Monte Carlo",
    "dynamic_factor": "dynamic factor",
    "positions_m": "positions",
    "meeting_share": "share of trains that meet",
    "line_speed_kmh": "the line speed",
    "speed_kmh": "a speed",
    "trains_per_day": "“Trains a day”",
    "permanent_effect": "permanent part",
    "valid_on": "date, “The factors hold on”",
    "more horizon_years": "a longer horizon",
    "fewer horizon_years": "a shorter horizon",
    "as_of": "the date of the result",
    "add_trains": "added trains",
    "beta_annual": "β annual",
    "thickness_mm": "the thickness",
    "from_year": "year",
    "loss_share": "“Section lost”",
    "min_length_mm": "least detectable length",
}
_OF_THE_API = (
    (re.compile(r"Store it, or make it an alias, under /v1/bridge-types"), "Give it a type on the upload page"),
    (re.compile(r"(?<=cannot be evaluated: )/[\w/]+: "), ""),
    (re.compile(r"a stress_scale of"), "a factor on the stresses of"),
)
# Quotes hold a user's text, which stays as it is.
_QUOTED_OR_NAME = re.compile(rf"(?<!\w)'[^']*'|(?<!\w)(?:{'|'.join(map(re.escape, _WORDS))})(?!\w)")


def plainly(message: str) -> str:
    """A stored message, without what only a program's author can use."""
    for pattern, plain in _OF_THE_API:
        message = pattern.sub(plain, message)
    return _QUOTED_OR_NAME.sub(lambda found: _WORDS.get(found[0], found[0]), message)
