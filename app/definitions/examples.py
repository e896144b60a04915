"""The made-up examples that /docs offers. Tests send each one."""

from typing import Any

DETAIL: dict[str, Any] = {
    "name": "Stringer to cross girder (made up)",
    "curve": "wrought-iron",
    "uncertainty": "imam-base",
    "loading": {
        "kind": "spectra",
        "periods": [
            {
                "from_year": 1900,
                "to_year": 1970,
                "cycles_per_day": 400,
                "spectrum": {"kind": "constant", "range_mpa": 22},
            },
            {
                "from_year": 1970,
                "cycles_per_day": 900,
                "trains_per_day": 60,
                "growth_per_year": 0.01,
                "spectrum": {"kind": "histogram", "ranges_mpa": [15, 30, 45], "counts": [700, 250, 50]},
            },
        ],
    },
}
BRIDGE: dict[str, Any] = {"name": "Mill Lane (made up)", "route": "Example line", "year_built": 1900}
NETWORK: dict[str, Any] = {"bridges": [{"id": "example-1", **BRIDGE, "details": [{"id": "stringer-1", **DETAIL}]}]}
CURVE: dict[str, Any] = {
    "name": "Our riveted joints (made up)",
    "slope": 5,
    "strength_mpa": {"distribution": "lognormal", "mean": 100, "cov": 0.12},
}
PRESET: dict[str, Any] = {
    "name": "Stresses checked by measurement (made up)",
    "critical_damage": {"distribution": "lognormal", "mean": 1, "cov": 0.3},
    "stress_factors": {"model": {"distribution": "lognormal", "mean": 1, "cov": 0.05}},
}
