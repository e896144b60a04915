"""A network's ranking."""

import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Protocol, Unpack, get_args, runtime_checkable

import orjson

from app.assessment.network.ranking import Order, keys_of
from app.definitions.errors import InvalidInput, faults_under, parse
from app.definitions.imports import ImportOptions
from app.definitions.network import Network
from app.definitions.options import Options
from app.definitions.results import Figures, Json
from app.files.evaluating import Evaluated, evaluate_network
from app.files.inventory.reading import NetworkTable
from app.files.network import NetworkFile
from app.files.opening import is_json
from app.library.arguments import EvaluationOptions, FilePath, Given, as_json

_OF_A_RESULT = (*Figures.model_fields, "screening", "engine_version")
_OF_A_PLAN = (
    *("holds_target", "interval_days", "next_due", "overdue_since", "technique", "beta_rupture", "action_required"),
    *("decision_due", "fallback_interval_days", "fallback_due", "advice"),
)


class FileWarning(UserWarning):
    """What the report of an import would tell of the file, such as a column that was not read."""


@runtime_checkable
class DataFrame(Protocol):
    @property
    def index(self) -> Any: ...

    def to_csv(self, *, index: bool) -> Any: ...


def rank(
    network: FilePath | Network | Given | DataFrame,
    *,
    order_by: Order = "beta_governing",
    plan_inspections: bool = False,
    tables: Sequence[FilePath] = (),
    table_options: Given | None = None,
    **options: Unpack[EvaluationOptions],
) -> list[dict[str, Any]]:
    """A row for each detail, the worst first, with the figures of `GET /v1/ranking`. `pandas.DataFrame` takes them.

    Cracked details lead, and then those with no answer. What an import would note is raised as a `FileWarning`.

    Args:
        network: The path of a JSON, CSV or xlsx file; a dictionary with `bridges`; or a DataFrame of the table.
        order_by: `beta_governing`, `beta`, `beta_annual`, `margin` or `remaining_life`.
        plan_inspections: Whether to add each detail's `interval_days`, `next_due`, `holds_target` and `advice`.
        tables: With a table, the paths of further ones, such as of trains and traffic.
        table_options: How to read a table, as the parameters of `POST /v1/imports`: `map`, `sheet` and so on.
        options: As for `evaluate`.

    Raises:
        InvalidInput: With the place and the cause of each fault.
    """
    if order_by not in get_args(Order):
        raise InvalidInput.at("/order_by", f"must be one of {', '.join(get_args(Order))}")
    dated = parse(Options, as_json(options)).dated()
    with faults_under("/table_options"):
        reading = parse(ImportOptions, as_json(table_options or {}))
    file = _opened(network, reading, tables)
    evaluated = evaluate_network(file, dated, plan=plan_inspections)
    for note in _notes(file, evaluated.without_details):
        warnings.warn(note, FileWarning, stacklevel=2)
    return [_row(each) for each in sorted(evaluated.details, key=lambda each: getattr(keys_of(each.result), order_by))]


def _opened(network: object, reading: ImportOptions, tables: Sequence[FilePath]) -> NetworkFile:
    if isinstance(network, DataFrame):
        data = network.to_csv(index=any(network.index.names)).encode()  # an index with a name is a column
        reading = reading.model_copy(update={"decimal": reading.decimal or "point"})
    elif isinstance(network, str) or hasattr(network, "__fspath__"):
        data = Path(network).expanduser().read_bytes()
    else:
        data = orjson.dumps(as_json(network))
    if not is_json(io.BytesIO(data)):
        others = {str(path): io.BytesIO(Path(path).expanduser().read_bytes()) for path in tables}
        return NetworkTable(io.BytesIO(data), reading, others)
    if tables:
        raise InvalidInput.at("/tables", "go only with a table. JSON holds its entries itself")
    return NetworkFile(data)


def _notes(file: NetworkFile, without_details: list[str]) -> list[str]:
    notes = [*file.register.notes(), *file.notes]
    if file.unused_columns:
        notes.append(f"These columns were not read: {', '.join(file.unused_columns)}.")
    if without_details := [id_ for id_ in without_details if id_ not in file.register.outcomes]:
        some = ", ".join(map(repr, without_details[:10]))
        notes.append(f"{len(without_details):,} bridge(s) have no details, and so no row and no verdict: {some}.")
    return notes


def _row(each: Evaluated) -> Json:
    bridge, result = each.bridge, each.result
    row = {"bridge_id": bridge.id, "detail_id": each.detail_id, **{name: result[name] for name in _OF_A_RESULT}}
    row |= {"bridge_name": bridge.name, "detail_name": each.detail_name, "route": bridge.route}
    row |= {"latitude": bridge.latitude, "longitude": bridge.longitude}
    if plan := result.get("inspection_plan"):
        row |= {name: plan[name] for name in _OF_A_PLAN}
        row["warnings"] = [*row["warnings"], *(own for own in plan["warnings"] if own not in row["warnings"])]
    json_row: Json = orjson.loads(orjson.dumps(row))  # dates as text, as the API gives them
    return json_row
