"""The made-up railway: a register of 100 bridges, and what its engineers have added to three of them.

Every figure is invented. Findings are dated back from today, so that the example never grows old.
"""

import csv
import io
from datetime import date, timedelta
from importlib.resources import files

import numpy as np

from app.definitions.programmes import ProgrammeRequest
from app.definitions.results import Json
from app.library.records import count_cycles

TRAFFIC, RECORD = "example-main-line", "example-tannery-lane"
_MAIN_LINE = "Main Line (made up)"
_PASSAGES, _SAMPLE_RATE_HZ = 400, 50


def register() -> bytes:
    return files(__package__).joinpath("register.csv").read_bytes()


def _rows() -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(register().decode())))


def bridge_ids() -> list[str]:
    return [row["bridge_id"] for row in _rows()]


def _last_round(today: date) -> list[Json]:
    """The inspectors have walked the quieter lines within the last year and a half, a bridge a week."""
    walked = [row["bridge_id"] for row in _rows() if row["route"] != _MAIN_LINE and row["span_m"]]
    days = (today - timedelta(weeks=len(walked) - number) for number in range(len(walked)))
    return [
        {"id": id_, "inspections": [{"date": str(day), "technique": "visual-moderate"}]}
        for id_, day in zip(walked, days, strict=True)
    ]


def _traffic() -> Json:
    def steam(from_year: int, to_year: int, tonnage: float, *trains: int) -> Json:
        listed = [{"train": f"uic778-2-{number}", "per_day": 10} for number in trains]
        return {"from_year": from_year, "to_year": to_year, "million_tonnes_per_year": tonnage, "trains": listed}

    modern = {"from_year": 1970, "mix": "en1991-2-standard", "million_tonnes_per_year": 10, "growth_per_year": 0.003}
    periods = [steam(1880, 1910, 3, 1, 2), steam(1910, 1940, 5, 5, 6), steam(1940, 1970, 7, 9, 10), modern]
    return {"id": TRAFFIC, "name": _MAIN_LINE, "source": "Made up for the demo.", "periods": periods}


def _record() -> Json:
    """Trains of 6 to 24 coaches or wagons, each a swell of stress with a wave for every pair of bogies."""
    generator = np.random.default_rng(1)
    passages = []
    for _ in range(_PASSAGES):
        vehicles = int(generator.integers(6, 25))
        along = np.linspace(0, vehicles, vehicles * _SAMPLE_RATE_HZ // 2)
        swell = np.clip(2 * np.minimum(along, vehicles - along), 0, 1)
        loads = np.interp(along, np.arange(vehicles + 1), generator.uniform(0.8, 1.0, vehicles + 1))
        passages.append(generator.uniform(18, 46) * swell * loads * (0.72 + 0.28 * np.cos(2 * np.pi * along)))
    stress_mpa = np.concatenate(passages)
    record = count_cycles(stress_mpa.round(1), gate_mpa=1, passages=_PASSAGES)
    about = {"id": RECORD, "name": "Tannery Lane, girder at midspan (made up)", "source": "Made up for the demo."}
    return record.model_dump(mode="json", exclude_none=True) | about


def _beam(id_: str, name: str, span_m: float, share_of_span: float, section_modulus_m3: float, **more: object) -> Json:
    line = {"kind": "beam", "spans_m": [span_m], "effect": "moment", "at_m": round(span_m * share_of_span, 2)}
    loading: Json = {"kind": "traffic", "traffic": TRAFFIC, "dynamic_factor": "en1991-2", "line_speed_kmh": 140}
    loading["influence_line"] = line | {"section_modulus_m3": section_modulus_m3}
    return {"id": id_, "name": name, "curve": "en1993-71", "loading": loading, **more}


def refinements(today: date) -> Json:
    """What is added to the register's bridges. Each detail takes the place of the screening detail of its id."""

    def found(finding: str, days_ago: int, **more: object) -> Json:
        return {"date": str(today - timedelta(days_ago)), "finding": finding, "note": "Made up.", **more}

    clean = [found("no_crack", days_ago, technique="magnetic-particle") for days_ago in (1500, 200)]
    floor: Json = {"consequence": "local", "target": "jcss-large-cost-moderate", "inspections": clean}
    floor["inspection"] = {"technique": "magnetic-particle"}
    cracked = {
        "crack": {"critical_mm": 70, "geometry": {"kind": "rivet_hole", "diameter_mm": 22, "sides": 1}},
        "inspections": [found("no_crack", 1460), found("crack", 9, crack_length_mm=8)],
    }
    measured = {"from_year": 1924, "trains_per_day": 70, "spectrum": {"kind": "record", "record_id": RECORD}}
    details = {
        "ML-07": [
            _beam("girder-midspan", "Main girder at midspan, from drawings", 18.5, 0.5, 0.105, count=2),
            _beam("girder-curtailment", "Main girder where a flange plate ends", 18.5, 0.3, 0.066, count=4),
            _beam("stringer", "Stringer, under an annual target", 3.7, 0.5, 0.0078, count=10, **floor),
        ],
        "ML-12": [
            {
                "id": "girder-midspan",
                "name": "Main girder, with measured stresses",
                "curve": "en1993-71",
                "loading": {"kind": "spectra", "periods": [measured]},
            },
            _beam("girder-curtailment", "Main girder where a flange plate ends", 12.4, 0.3, 0.046, count=4),
        ],
        "ML-21": [_beam("stringer", "Stringer at a rivet hole", 4.2, 0.5, 0.0082, consequence="local", **cracked)],
    }
    bridges = [{"id": id_, "details": own} for id_, own in details.items()]
    return {"traffic": [_traffic()], "records": [_record()], "bridges": [*bridges, *_last_round(today)]}


def programme() -> ProgrammeRequest:
    costs = {
        "visit": 2500,
        "inspection": {"visual-moderate": 60, "magnetic-particle": 250},
        "renewal": 12_000,
        "strengthening": [{"stress_scale": 0.6, "cost": 18_000}],
        "failure": {"collapse": 20_000_000, "local": 400_000},
    }
    given = {"name": "Main Line, with made-up costs", "scope": {"route": _MAIN_LINE}, "time_limit_seconds": 120}
    return ProgrammeRequest.model_validate(given | {"budget_per_year": 500_000, "currency": "EUR", "costs": costs})


def tour(programme_number: int) -> Json:
    """What the first page suggests to a newcomer, for as long as a bridge has the tag."""
    stops = {
        "a bridge that is only in the register": "/bridges/OL-05",
        "a member from its drawing": "/bridges/ML-07/details/girder-curtailment",
        "a crack": "/bridges/ML-21/details/stringer",
        "measured stresses": "/bridges/ML-12/details/girder-midspan",
        "an annual target": "/bridges/ML-07/details/stringer",
        "a programme under a budget": f"/programmes/{programme_number}",
        "three real bridges from a paper": "/?tag=measured#ranking",
    }
    return {"tag": "example-railway", "stops": [{"text": text, "url": url} for text, url in stops.items()]}
