"""Recording a finding."""

import hashlib
import secrets

from fastapi import Request, Response

from app.api.bridges import DETAIL
from app.api.findings import record
from app.api.requests import BridgeId, DetailId, Using
from app.definitions.errors import InvalidInput, parse
from app.definitions.inspections import Finding
from app.jobs.at_once import editing_details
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
    note: str | None = None


def new_form_id() -> str:
    """A form that is sent twice, by a double click or a reload, records one finding."""
    return secrets.token_urlsafe(16)


@router.post(f"{DETAIL}/inspections")
def submit_finding(
    request: Request, service: Using, bridge_id: BridgeId, detail_id: DetailId, form: Posted
) -> Response:
    given, url = forms.filled(form), detail_url(bridge_id, detail_id)
    try:
        finding = parse(Finding, forms.read(FindingForm, form).model_dump(exclude_unset=True))
        digest = hashlib.sha256(f"{given.get('form_id') or new_form_id()} {url} {finding.to_json()}".encode())
        with editing_details(service.database, service.settings) as connection:
            recorded = once(
                connection,
                digest.hexdigest(),
                digest.digest(),
                lambda: record(connection, bridge_id, detail_id, finding),
            )
    except InvalidInput as error:
        with reading(service.database) as connection:
            about = {
                "detail": details.get(connection, bridge_id, detail_id),
                "bridge": bridges.get(connection, bridge_id),
            }
            about |= {"choices": entry_ids(connection), "form_id": new_form_id()}
        return render(request, "finding.html", 422, given=given, faults=error.faults, **about)
    return see_other(f"{url}?recorded={recorded['id']}")
