"""Evaluating a file without a database: one request, one detail, or a whole network."""

import io
import math
from collections.abc import Mapping
from typing import NamedTuple

from app.assessment.case_inputs import CaseInputs, case_of_request, in_groups
from app.assessment.evaluation import check, evaluate
from app.assessment.inputs.defaults import check_defaults
from app.assessment.inputs.screening import marked
from app.assessment.inputs.targets import criterion_of
from app.assessment.inspections.findings import history_for
from app.assessment.inspections.planning import no_plan
from app.assessment.loading.series import with_series
from app.assessment.network.ranking import keys_of
from app.assessment.resolving import Case
from app.assessment.results.reporting import no_answer
from app.assessment.screening.screener import Screener
from app.assessment.work import check_plan
from app.catalogue import Library, catalogue, with_catalogue
from app.definitions.defaults import NO_DEFAULTS
from app.definitions.errors import InvalidInput, faults_under, parse
from app.definitions.imports import ImportOptions
from app.definitions.network import NetworkBridge
from app.definitions.options import Evaluation, Options
from app.definitions.results import Json
from app.files.bridge_inspections import findings_of_bridge
from app.files.inventory.reading import NetworkTable
from app.files.json_text import read_json
from app.files.network import NetworkFile
from app.files.opening import is_json
from app.files.screened_bridges import screened, to_check, wanted_on, with_structure
from app.files.sent_findings import sorted_out

_Ids = tuple[str, str]  # of a bridge and its detail


class Evaluated(NamedTuple):
    bridge: NetworkBridge  # without its details
    detail_id: str
    detail_name: str | None
    result: Json


class EvaluatedNetwork(NamedTuple):
    details: list[Evaluated]  # in the file's order
    without_details: list[str]  # the ids of such bridges


def evaluate_file(
    data: bytes, options: Json, table: ImportOptions | None = None, others: Mapping[str, bytes] | None = None
) -> Json:
    """A result, or for a network its results as `items`, worst first. `options` override the file's.

    `others` are further tables by their names, such as the trains and traffic that a table of details names.
    """
    files = {name: io.BytesIO(other) for name, other in (others or {}).items()}
    if not is_json(io.BytesIO(data)):
        network = NetworkTable(io.BytesIO(data), table or ImportOptions(), files)
        items = _ranked(network, parse(Options, options).dated())
        return {"items": items, "notes": [*network.register.notes(), *network.notes]}
    if files:
        raise InvalidInput.at("", "is JSON, which holds its entries itself. Further files go only with a table")
    document = read_json(data, math.inf)
    if isinstance(document, dict) and "bridges" in document:
        return {"items": _ranked(NetworkFile(data), parse(Options, options).dated())}
    bare = isinstance(document, dict) and "detail" not in document and bool({"curve", "loading"} & document.keys())
    document = {"detail": document} if bare else document
    try:
        request = parse(Evaluation, document | options if isinstance(document, dict) else document)
        case = case_of_request(request, catalogue())
        with faults_under("/detail"):
            return evaluate([case], request)[0]
    except InvalidInput as error:
        prefix = "/detail" if bare else ""
        raise InvalidInput(f._replace(pointer=f.pointer.removeprefix(prefix)) for f in error.faults) from None


def _inputs_on(file: NetworkFile, position: int, bridge: NetworkBridge, library: Library) -> dict[str, CaseInputs]:
    defaults = file.defaults or NO_DEFAULTS
    inputs = {}
    for each in bridge.details:
        findings = sorted_out(each.inspections, (), as_stored=each.as_stored).new  # as in an import, repeats count once
        inputs[each.id] = CaseInputs(defaults.applied_to(each), bridge.year_built, findings, library)
    for id_, added in findings_of_bridge(file, position, bridge, inputs, library, {}).findings.items():
        inputs[id_] = inputs[id_]._replace(findings=[*inputs[id_].findings, *added])
    return in_groups(inputs)


def _ranked(file: NetworkFile, options: Options) -> list[Json]:
    evaluated = evaluate_network(file, options).details
    items = ({"bridge_id": each.bridge.id, "detail_id": each.detail_id, **each.result} for each in evaluated)
    return sorted(items, key=lambda item: keys_of(item).beta_governing)


def _check(case: Case, options: Options, plan: bool) -> None:
    check(case, options)
    if plan:
        check_plan(case, options)


def evaluate_network(file: NetworkFile, options: Options, *, plan: bool = False) -> EvaluatedNetwork:
    library = with_catalogue(with_series(file.entries()))
    screener = Screener(library)
    screener.types.check_aliases()
    file.compare_ids(lambda _: ())
    file.keep_structures_of(lambda _: ())
    with file.in_its_defaults():
        check_defaults(file.defaults or NO_DEFAULTS, library)
    evaluated = EvaluatedNetwork([], [])
    for given in file.batches():
        batch = {position: with_structure(bridge, None, file) for position, bridge in given.items()}
        wanted = {position: wanted_on(bridge, screened(bridge, screener, file)) for position, bridge in batch.items()}
        checked = {position: to_check(bridge, wanted[position]) for position, bridge in batch.items()}
        valid = file.resolved(checked, library, lambda case: _check(case, options, plan))
        resolved = {(bridge.id, detail.id): case for bridge, detail, case in valid if not detail.screening}
        if not file.faults:
            inputs: dict[_Ids, CaseInputs] = {}
            for position, bridge in batch.items():
                details = [*(detail for detail in bridge.details if not detail.screening), *wanted[position].values()]
                whole = _inputs_on(file, position, bridge.model_copy(update={"details": details}), library)
                inputs |= {(bridge.id, id_): each for id_, each in whole.items()}
                if not whole:
                    evaluated.without_details.append(bridge.id)
            results = _results(inputs, resolved, options, plan)
            bridges = {bridge.id: bridge.model_copy(update={"details": []}) for bridge in batch.values()}
            for (bridge_id, id_), each in inputs.items():
                evaluated.details.append(Evaluated(bridges[bridge_id], id_, each.detail.name, results[bridge_id, id_]))
    file.finish()
    return evaluated


def _results(
    inputs: Mapping[_Ids, CaseInputs], resolved: Mapping[_Ids, Case], options: Options, plan: bool
) -> dict[_Ids, Json]:
    """A screening detail is not among the `resolved`, as a fault of its own must not refuse the file."""
    cases, results = {}, {}
    for ids, each in inputs.items():
        if ids in resolved:
            cases[ids] = each.completed(resolved[ids], options.day)
            continue
        try:
            _check(case := each.case(options.day), options, plan)
            cases[ids] = case
        except InvalidInput as error:
            history = history_for(each.detail, each.findings, options.day)
            result = no_answer(
                f"The detail cannot be evaluated: {error}",
                criterion_of(each.detail, each.library),
                options,
                history.condition,
            )
            results[ids] = result | marked(result, each.detail)
            if plan:
                results[ids]["inspection_plan"] = no_plan(results[ids], history)
    results |= zip(cases, evaluate(list(cases.values()), options, plan=plan), strict=True)
    return results
