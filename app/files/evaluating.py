"""Evaluating a file without a database: one request, one detail, or a whole network."""

import io
import math

from app.assessment.case_inputs import CaseInputs, case_of_request, in_groups
from app.assessment.evaluation import check, evaluate
from app.assessment.network.ranking import keys_of
from app.catalogue import Library, catalogue, with_catalogue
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


def evaluate_file(data: bytes, options: Json, table: ImportOptions | None = None) -> Json:
    """A result, or for a network its results as `items`, worst first. `options` override the file's."""
    if not is_json(io.BytesIO(data)):
        network = NetworkTable(io.BytesIO(data), table or ImportOptions())
        return {"items": _ranked(network, parse(Options, options).dated()), "notes": network.notes}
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
    inputs = {each.id: CaseInputs(each, bridge.year_built, each.inspections, library) for each in bridge.details}
    for id_, added in findings_of_bridge(file, position, bridge, inputs, library, {}).findings.items():
        inputs[id_] = inputs[id_]._replace(findings=[*inputs[id_].findings, *added])
    return in_groups(inputs)


def _ranked(file: NetworkFile, options: Options) -> list[Json]:
    library = with_catalogue(file.entries())
    items: list[Json] = []
    for batch in file.batches():
        valid = list(file.resolved(batch, library, lambda case: check(case, options)))
        if not file.faults:
            inputs = {bridge.id: _inputs_on(file, position, bridge, library) for position, bridge in batch.items()}
            cases = [inputs[bridge.id][detail.id].completed(case, options.day) for bridge, detail, case in valid]
            results = evaluate(cases, options)
            items += [
                {"bridge_id": bridge.id, "detail_id": detail.id, **result}
                for (bridge, detail, _), result in zip(valid, results, strict=True)
            ]
    file.finish()
    return sorted(items, key=lambda item: keys_of(item).beta)
