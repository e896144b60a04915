"""A detail with a change, beside the detail as it is. Nothing is stored."""

from fastapi import Request, Response

from app.api.bridges import DETAIL
from app.api.cases import stored_case
from app.api.concurrency_limit import when_free
from app.api.requests import BridgeId, DetailId, Using
from app.api.service import Service
from app.assessment.evaluation import evaluate
from app.assessment.network.scenario_checks import as_it_is
from app.assessment.network.scenarios import about_request, before_and_after, settled
from app.definitions.errors import InvalidInput, faults_under, parse
from app.definitions.options import WhatIf
from app.definitions.results import Json, notice
from app.definitions.scenarios import ScenarioRequest
from app.files.json_text import read_json
from app.store import bridges, details
from app.store.database import reading
from app.web.analysis import with_timeline
from app.web.charts.reliability import beta_compared
from app.web.declared.what_if import WhatIfForm
from app.web.pages.detail import on_record
from app.web.rendering import render
from app.web.routing import new_pages

router = new_pages()
_CURVE_OF_FINDING = notice("curve_not_changed", "A finding names the curve of the renewed detail, and that one holds.")


_SCALES = ("load_scale", "volume_scale")


def _patch(asked: Json) -> Json:
    """To the detail, from the form's document."""
    with faults_under("/changes"):
        patch = read_json(asked.get("changes", "{}").encode())
    if not isinstance(patch, dict):
        raise InvalidInput.at("/changes", "must be a JSON object")
    own = {name: value for name, value in asked.items() if name not in (*_SCALES, "changes")}
    if "interval_years" in own.get("inspection", {}):
        own["inspection"] |= {"rule": "fixed", "interval_cycles": None}
    if twice := sorted(own.keys() & patch.keys()):
        raise InvalidInput.at("/changes", f"sets {twice[0]}, which a field sets too. Give it in one place")
    # Either form of a target takes the place of the other.
    replaced = dict.fromkeys(("target", "target_beta")) if own.keys() & {"target", "target_beta"} else {}
    return replaced | patch | own


def _compared(service: Service, bridge_id: str, detail_id: str, asked: Json) -> Json:
    patch = _patch(asked)
    before = stored_case(service, bridge_id, detail_id, WhatIf())
    after = stored_case(service, bridge_id, detail_id, WhatIf(changes=patch))
    notices = [_CURVE_OF_FINDING] if after.history.new_curve and "curve" in patch else []
    checks = as_it_is(after.detail.capacity)
    if scales := {name: asked[name] for name in _SCALES if name in asked}:
        scenario = parse(ScenarioRequest, scales)
        _, after, checks = before_and_after(after, settled(scenario, after.library), scenario.options())
        notices += about_request(scenario)
    present, changed = evaluate([before, after], with_timeline(before), plan=True)
    present["capacity_exceeded"] = as_it_is(before.detail.capacity).capacity_exceeded
    changed["capacity_exceeded"] = checks.capacity_exceeded
    notices += checks.warnings()
    return {"present": present, "changed": changed, "notices": notices, "chart": beta_compared(present, changed)}


@router.get(f"{DETAIL}/what-if")
async def show_what_if(request: Request, service: Using, bridge_id: BridgeId, detail_id: DetailId) -> Response:
    def page() -> Response:
        with reading(service.database) as connection:
            detail = details.get(connection, bridge_id, detail_id)
            about = on_record(connection, detail)
            about["bridge"] = bridges.get(connection, bridge_id)
            form = WhatIfForm(request.query_params).offer(connection)
        compared, status = None, 200
        try:
            if asked := form.document():
                compared = _compared(service, bridge_id, detail_id, asked)
        except InvalidInput as error:
            faults = (fault._replace(pointer=fault.pointer.replace("/changes/", "/", 1)) for fault in error.faults)
            form.refuse(InvalidInput(faults))
            status = 422
        return render(request, "what_if.html", status, form=form, compared=compared, **about)

    return await when_free(service, page)
