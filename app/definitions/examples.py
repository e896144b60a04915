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
VEHICLE: dict[str, Any] = {
    "name": "Ore wagon (made up)",
    "axle_loads_kn": [225, 225, 225, 225],
    "spacings_m": [1.5, 1.8, 5.2, 1.8, 1.5],
}
TRAIN: dict[str, Any] = {
    "name": "Stone train (made up)",
    "vehicles": [{"vehicle": "en1991-2-type-5-locomotive"}, {"vehicle": VEHICLE, "count": 20}],
    "speed_kmh": 80,
}
TRAFFIC: dict[str, Any] = {
    "name": "Example line (made up)",
    "periods": [
        {"from_year": 1900, "to_year": 1970, "trains": [{"train": "uic778-2-10", "per_day": 20}]},
        {"from_year": 1970, "mix": "en1991-2-standard", "million_tonnes_per_year": 12},
    ],
}
LINE: dict[str, Any] = {"name": "A hanger (made up)", "positions_m": [0, 5, 10], "stress_mpa_per_kn": [0, 0.07, 0]}
BEAM: dict[str, Any] = {"kind": "beam", "spans_m": [8], "effect": "moment", "at_m": 4, "section_modulus_m3": 0.02}
DETAIL_UNDER_TRAFFIC: dict[str, Any] = {
    "name": "Plate girder at midspan (made up)",
    "curve": "en1993-71",
    "loading": {"kind": "traffic", "traffic": TRAFFIC, "influence_line": BEAM, "dynamic_factor": 1.1},
}
CHECKS: dict[str, Any] = {
    "capacity": {"resistance": 1400, "action_effect": 1000, "permanent_effect": 400},
    "code_check": {"reference_range_mpa": 70, "correction_factor": 0.8},
}
TESTS: list[dict[str, Any]] = [
    {"range_mpa": range_mpa, "cycles": cycles, "runout": cycles == 10**7}
    for range_mpa, lives in {
        160: (310_000, 450_000, 620_000),
        120: (900_000, 1_400_000, 2_100_000),
        90: (2_900_000, 4_300_000, 6_800_000),
        75: (6_100_000, 10**7, 10**7),
    }.items()
    for cycles in lives
]
TESTS_TEXT = "Range (MPa),Cycles,Result\n" + "".join(
    f"{test['range_mpa']},{test['cycles']},{'run-out' if test['runout'] else 'failure'}\n" for test in TESTS
)
AXLE_LOG_TEXT = """train_id,time,axle_load_kn,axle_position_m
1,2026-03-02 06:00,210,0
1,2026-03-02 06:00,205,2.6
2,2026-03-02 18:00,120,0
2,2026-03-02 18:00,118,2.5
"""
RECORD_TEXT = "Time (s),Stress (MPa)\n0,0\n1,31\n2,12\n3,40\n4,9\n5,36\n6,0\n"
FINDING: dict[str, Any] = {"date": "2024-05-14", "finding": "no_crack", "note": "Made up."}
TARGET: dict[str, Any] = {"name": "Our annual target (made up)", "basis": "annual", "beta": 4.2, "beta_local": 3.7}
TECHNIQUE: dict[str, Any] = {
    "name": "Close visual, from a platform (made up)",
    "half_mm": 12,
    "exponent": 2,
    "max": 0.95,
    "min_length_mm": 5,
    "blind_share": 0.02,
}
BRIDGE_TYPE: dict[str, Any] = {"name": "Deck girders (made up)", "based_on": "plate-girder", "aliases": ["PG", "DG"]}
_ALLOWED = {"wrought_iron": 80, "steel": 110}
DESIGN_RULES: dict[str, Any] = {
    "name": "One rule for all years (made up)",
    "periods": [{"from_year": 1850, "material": "steel", "joints": "riveted", "allowable_stress_mpa": _ALLOWED}],
    "rating_allowable_stress_mpa": _ALLOWED,
}
TRAFFIC_HISTORY: dict[str, Any] = {
    "name": "A line that lost its freight (made up)",
    "periods": [
        {"from_year": 1850, "mix": "en1991-2-standard", "tonnage_share": 3, "load_scale": 0.8},
        {"from_year": 1985, "mix": "en1991-2-light", "tonnage_share": 1},
    ],
}
