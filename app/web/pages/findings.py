"""Recording a finding."""

import hashlib
import secrets

from fastapi import Request, Response
from sqlalchemy import Connection
from starlette.concurrency import run_in_threadpool

from app.api.bridges import DETAIL
from app.api.requests import BridgeId, DetailId, Using
from app.api.writing import edit_findings
from app.definitions.errors import InvalidInput, parse
from app.definitions.inspections import Finding
from app.definitions.results import Json
from app.edits.findings import record
from app.store import bridges, details
from app.store.database import reading
from app.store.idempotency import once
from app.web import forms
from app.web.choices import entry_ids
from app.web.links import detail_url
from app.web.rendering import render
from app.web.routing import Posted, new_pages, see_other

router = new_pages()


class FindingForm(forms.Form):
    """The types alone. `Finding` checks the rest."""

    date: str
    finding: str
    crack_length_mm: float | None = None
    cause: str = "fatigue"
    technique: str | None = None
    supplementary: bool = False
    curve: str | None = None
    locations: int | None = None
    note: str | None = None


def new_form_id() -> str:
    """A form that is sent twice, by a double click or a reload, records one finding."""
    return secrets.token_urlsafe(16)


@router.post(f"{DETAIL}/inspections")
async def submit_finding(
    request: Request, service: Using, bridge_id: BridgeId, detail_id: DetailId, form: Posted
) -> Response:
    given, url = forms.filled(form), detail_url(bridge_id, detail_id)
    form_id = given.get("form_id") or new_form_id()

    def change(connection: Connection) -> Json:
        finding = parse(Finding, forms.read(FindingForm, form).model_dump(exclude_unset=True))
        digest = hashlib.sha256(f"{form_id} {url} {finding.to_json()}".encode())
        return once(
            connection, digest.hexdigest(), digest.digest(), lambda: record(connection, bridge_id, detail_id, finding)
        )

    def refused(error: InvalidInput) -> Response:
        with reading(service.database) as connection:
            about: Json = {
                "detail": details.get(connection, bridge_id, detail_id),
                "bridge": bridges.get(connection, bridge_id),
            }
            about |= {"choices": entry_ids(connection), "form_id": new_form_id()}
        return render(request, "finding.html", 422, given=given, faults=error.faults, **about)

    try:
        recorded = await edit_findings(service, bridge_id, change)
    except InvalidInput as error:
        return await run_in_threadpool(refused, error)
    return see_other(f"{url}?recorded={recorded['id']}")
