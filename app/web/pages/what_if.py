"""A detail with a change, beside the detail as it is. Nothing is stored."""

from typing import Annotated

from fastapi import Request, Response
from pydantic import Field

from app.api.bridges import DETAIL
from app.api.cases import stored_case
from app.api.concurrency_limit import when_free
from app.api.requests import BridgeId, DetailId, Using
from app.api.service import Service
from app.assessment.evaluation import evaluate
from app.assessment.network.scenario_checks import as_it_is
from app.assessment.network.scenarios import about_request, before_and_after, settled
from app.definitions.base import Id
from app.definitions.errors import Fault, InvalidInput, faults_under, parse
from app.definitions.options import WhatIf
from app.definitions.results import Json, notice
from app.definitions.scenarios import ScenarioRequest
from app.files.json_text import read_json
from app.store import bridges, details
from app.store.database import reading
from app.web import forms
from app.web.analysis import with_timeline
from app.web.charts.reliability import beta_compared
from app.web.choices import entry_ids
from app.web.pages.detail import on_record
from app.web.rendering import render
from app.web.routing import new_pages

router = new_pages()
_CURVE_OF_FINDING = notice("curve_not_changed", "A finding names the curve of the renewed detail, and that one holds.")


class WhatIfForm(forms.Form):
    load_scale: float | None = None
    volume_scale: float | None = None
    curve: Id | None = None
    uncertainty: Id | None = None
    target: Id | None = None
    target_beta: float | None = None
    technique: Id | None = None
    interval_years: float | None = None
    changes: Annotated[str, Field(max_length=4000)] = "{}"

    def patch(self) -> Json:
        with faults_under("/changes"):
            patch = read_json(self.changes.encode())
        if not isinstance(patch, dict):
            raise InvalidInput.at("/changes", 'must be a JSON object, such as {"consequence": "local"}')
        own = self.model_dump(include={"curve", "uncertainty", "target", "target_beta"}, exclude_none=True)
        inspection: Json = {"technique": self.technique} if self.technique else {}
        if self.interval_years is not None:
            inspection |= {"rule": "fixed", "interval_years": self.interval_years, "interval_cycles": None}
        own |= {"inspection": inspection} if inspection else {}
        if twice := sorted(own.keys() & patch.keys()):
            raise InvalidInput.at("/changes", f"sets {twice[0]}, which a field above sets too. Give it in one place")
        # Either form of a target takes the place of the other.
        replaced = dict.fromkeys(("target", "target_beta")) if self.target or self.target_beta is not None else {}
        return replaced | patch | own


def _compared(service: Service, bridge_id: str, detail_id: str, asked: WhatIfForm) -> Json:
    before = stored_case(service, bridge_id, detail_id, WhatIf())
    after = stored_case(service, bridge_id, detail_id, WhatIf(changes=asked.patch()))
    notices = [_CURVE_OF_FINDING] if after.history.new_curve and "curve" in asked.patch() else []
    checks = as_it_is(after.detail.capacity)
    if scales := asked.model_dump(include={"load_scale", "volume_scale"}, exclude_none=True):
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
            about |= {"bridge": bridges.get(connection, bridge_id), "choices": entry_ids(connection)}
        compared, faults = None, list[Fault]()
        try:
            asked = forms.read(WhatIfForm, request.query_params)
            compared = _compared(service, bridge_id, detail_id, asked) if asked.model_fields_set else None
        except InvalidInput as error:
            faults = error.faults
        about |= {"given": forms.filled(request.query_params), "compared": compared, "faults": faults}
        return render(request, "what_if.html", 422 if faults else 200, **about)

    return await when_free(service, page)
