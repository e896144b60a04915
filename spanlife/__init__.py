"""Fatigue reliability of steel railway bridges, for notebooks and scripts. It needs no server and no database.

`evaluate` gives a detail's β, `rank` a network's ranking, `plan_inspections` a detail's plan, and `count_cycles` and
`read_record` a rainflow count. Each takes plain dictionaries or the API's own models, and gives the service's figures.
"""

from app import __version__
from app.assessment.results.reporting import ENGINE_VERSION
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput
from app.definitions.inspections import Finding
from app.definitions.network import Network
from app.definitions.plans import Plan
from app.definitions.records import Record
from app.definitions.results import Result
from app.library.details import evaluate, plan_inspections
from app.library.networks import FileWarning, rank
from app.library.records import count_cycles, read_record

__all__ = [
    "ENGINE_VERSION",
    "Detail",
    "FileWarning",
    "Finding",
    "InvalidInput",
    "Network",
    "Plan",
    "Record",
    "Result",
    "__version__",
    "count_cycles",
    "evaluate",
    "plan_inspections",
    "rank",
    "read_record",
]
