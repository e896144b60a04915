"""The papers' inputs, and the studies that retrace their results through HTTP."""

from functools import cache

from tests.made_up import histogram, period, quantity

AS_OF = "2027-01-01"

# Ravi and Ranganathan (1993), Table 1: m and K.
REGRESSIONS = [
    *((4.649, 2.473e15), (1.298, 1.518e8), (4.522, 1.303e15), (1.567, 7.518e8), (2.651, 6.233e10), (2.628, 5.389e10)),
    *((2.370, 3.071e10), (1.804, 1.879e9), (1.033, 6.780e6), (0.695, 1.815e6), (1.128, 8.251e6), (1.308, 2.467e8)),
    (3.248, 1.052e12),
]
# Their Tables 3 and 6: the equivalent range, and the line's slope and intercept.
MEMBERS = {
    "Mahanadi stringer": (17.881, -0.2219, 3.6655),
    "Mahanadi cross girder": (20.161, -0.2219, 3.5895),
    "Mahanadi bottom chord": (49.109, -0.2219, 3.1065),
    "Mahanadi diagonal": (25.068, -0.2219, 3.4594),
    "Baitarani stringer": (28.144, -0.2220, 3.3939),
    "Baitarani cross girder": (26.135, -0.2219, 3.4354),
    "Krishna stringer": (65.988, -0.2220, 2.9706),
    "Krishna cross girder": (74.273, -0.2220, 2.9188),
    "Krishna bottom chord": (104.799, -0.2220, 2.7757),
    "Krishna diagonal": (52.831, -0.2219, 3.0719),
}
ALL_MEMBERS = (-0.2219, 3.2387)

# Teng and Zho (1986). Table 4: mean over nominal strength, k, V_N and the strength's CoV; and Table 5's row.
TENG_DETAILS = [
    (1.02, 2.78, 0.359, 0.193, (3.58, 2.48, 1.64)),
    (1.00, 2.97, 0.271, 0.163, (3.63, 2.49, 1.62)),
    (1.01, 2.75, 0.509, 0.235, (3.49, 2.36, 1.55)),
    (1.02, 3.17, 0.428, 0.185, (3.59, 2.47, 1.62)),
    (1.00, 3.50, 0.201, 0.167, (3.66, 2.53, 1.67)),
]
# Table 3, for a design range of 100 MPa: the equivalent range, V_γ and V_e.
TENG_TRAFFIC = {"light": (22.5, 0.12, 0.444), "medium": (38.7, 0.11, 0.441), "heavy": (58.1, 0.10, 0.439)}


def spectra(*periods):
    return {"kind": "spectra", "periods": list(periods)}


def pooled(api):
    return api.ok("POST", "/v1/curve-fits", {"regressions": [{"slope": m, "intercept": k} for m, k in REGRESSIONS]})


def beta_lines(api):
    model = {"curve": "ravi-1993", "uncertainty": {"critical_damage": quantity("lognormal", 1.044, 0.3)}}
    details = [model | {"name": name, "loading": spectra(period(row[0]))} for name, row in MEMBERS.items()]
    return api.ok("POST", "/v1/beta-lines", {"details": details, "method": "form"})


def calibration(api, *, derived):
    """With each strength's CoV `derived` from the tests' scatter, or else as printed."""
    details = [
        {"curve": {"slope": k, "strength_mpa": 125 * ratio}, "strength_scatter": {"life_cov": life_cov}}
        if derived
        else {"curve": {"slope": k, "strength_mpa": quantity("lognormal", 125 * ratio, cov)}}
        for ratio, k, life_cov, cov, _ in TENG_DETAILS
    ]
    levels = [
        {
            "name": name,
            "loading": spectra(period(range_mpa)),
            "uncertainty": {
                "stress_factors": {
                    key: quantity("lognormal", 1, cov) for key, cov in (("alpha", 0.15), ("gamma", gamma), ("phi", 0.4))
                }
            },
        }
        for name, (range_mpa, gamma, _) in TENG_TRAFFIC.items()
    ]
    request = {"details": details, "traffic_levels": levels, "cycles": 2e6, "method": "fosm"}
    return api.ok("POST", "/v1/calibrations", request)


# Brühwiler and Kunz (1993), chord 18/19. The loading and the effects are made up to give the printed ratios.
CHORD = {
    "curve": {
        "slope": 3,
        "strength_mpa": {"distribution": "lognormal", "median": 111.1923, "sd_log10": 0.11},
        "characteristic_strength_mpa": 67,
    },
    "loading": spectra(period(31.5, 100, trains_per_day=20)),
    "uncertainty": {"stress_factors": {"load": {"distribution": "lognormal", "median": 1, "sd_log10": 0.04}}},
    "capacity": {"resistance": 960, "action_effect": 1000, "permanent_effect": 400},
    "code_check": {"reference_range_mpa": 90.58, "correction_factor": 0.8},
}

FUTURE_TRAINS = (1e4, 1e5, 1e6, 1e7)


def kunz_betas(api, *, range_mpa=50, limit=7e6, built=1900, per_day=120, length_m=20, cov=0.1):
    """β after FUTURE_TRAINS. The defaults are those of Kunz and Hirt's figure 4; the traffic is made up."""
    periods = [
        {"from_year": 1860, "to_year": 1930, "trains": [{"train": "uic778-2-7", "per_day": 0.3 * per_day}]},
        {"from_year": 1930, "to_year": 1965, "trains": [{"train": "uic778-2-13", "per_day": 0.6 * per_day}]},
        {"from_year": 1965, "mix": "en1991-2-standard", "trains_per_day": per_day},
    ]
    line = {"kind": "beam", "spans_m": [length_m], "effect": "moment", "at_m": length_m / 2, "section_modulus_m3": 1}
    detail = {
        "curve": CHORD["curve"] | {"knee_cycles": limit},
        "damage_rule": "damage_limit",
        "uncertainty": {"stress_factors": {"model": quantity("lognormal", 1, cov)}},
        "loading": {
            "kind": "traffic",
            "traffic": {"periods": periods},
            "influence_line": line,
            "dynamic_factor": "en1991-2",
            "line_speed_kmh": 120,
        },
    }
    request = {"detail": detail, "year_built": built, "as_of": "1993-01-01"}
    unit_mpa = api.ok("POST", "/v1/correction-factors", request | {"future_trains": [0]})["reference_range_mpa"]
    line["section_modulus_m3"] = unit_mpa / range_mpa
    result = api.ok(
        "POST", "/v1/evaluations", request | {"method": "form", "timeline": {"future_trains": FUTURE_TRAINS}}
    )
    return [point["beta"] for point in result["timeline"]]


KUNZ_CHANGES = {
    "as in figure 4": {},
    "stress range of 60 MPa": {"range_mpa": 60},
    "fatigue limit at 5·10⁶ cycles": {"limit": 5e6},
    "fatigue limit at 10⁷ cycles": {"limit": 1e7},
    "built in 1880": {"built": 1880},
    "built in 1920": {"built": 1920},
    "60 trains a day": {"per_day": 60},
    "influence length of 4 m": {"length_m": 4},
    "influence length of 10 m": {"length_m": 10},
    "influence length of 40 m": {"length_m": 40},
    "no model uncertainty": {"cov": 0},
    "model CoV of 5 %": {"cov": 0.05},
    "model CoV of 15 %": {"cov": 0.15},
}


@cache
def kunz_study(api):
    return {name: kunz_betas(api, **change) for name, change in KUNZ_CHANGES.items()}


def _imam_period(scale, from_year, to_year, cycles_per_day):
    ranges = [scale * share for share in (8, 14, 20, 26, 32, 38)]
    return period(histogram(ranges, [40, 25, 15, 10, 7, 3]), cycles_per_day, from_year, to_year=to_year)


# Imam et al. (2006), base model. The spectra are made up, and scaled to give about the paper's life.
STRINGER = {
    "curve": "wrought-iron",
    "uncertainty": "imam-base-published",
    "target_beta": 2,
    "loading": spectra(
        _imam_period(0.6, 1900, 1920, 1200),
        _imam_period(0.7, 1920, 1940, 1600),
        _imam_period(0.8, 1940, 1970, 2000),
        _imam_period(1.0, 1970, None, 2500),
    ),
}
IMAM_CHANGES = {
    "class D": ("/curve", "bs5400-d-riveted"),
    "modified class B": ("/curve", "bs5400-b-riveted"),
    "α of 0.70": ("/uncertainty/passage_factors/alpha/mean", 0.7),
    "α of 0.90": ("/uncertainty/passage_factors/alpha/mean", 0.9),
    "dynamic factor of 1.05": ("/uncertainty/passage_factors/dynamic/mean", 1.05),
    "dynamic factor of 1.20": ("/uncertainty/passage_factors/dynamic/mean", 1.2),
    "critical damage of 1.0": ("/uncertainty/critical_damage/mean", 1.0),
    "critical damage of 0.8": ("/uncertainty/critical_damage/mean", 0.8),
    "CoV of the cycles of 0.3": ("/uncertainty/period_volume_factor/cov", 0.3),
    "CoV of the cycles of 0.5": ("/uncertainty/period_volume_factor/cov", 0.5),
}


@cache
def imam_study(api):
    changes = [{"name": name, "pointer": pointer, "value": value} for name, (pointer, value) in IMAM_CHANGES.items()]
    request = {
        "detail": STRINGER,
        "as_of": "2004-01-01",
        "changes": changes,
        "probabilities": [0.023],
        "method": "form",
    }
    return api.ok("POST", "/v1/sensitivities", request)
