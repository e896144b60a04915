"""Recording, correcting and withdrawing a finding."""

from functools import partial
from typing import TypeVar

from fastapi import Request, Response
from sqlalchemy import Connection

from app.api.bridges import DETAIL
from app.api.findings import Number as FindingId
from app.api.requests import BridgeId, DetailId, Using
from app.api.service import Service
from app.api.writing import edit_findings
from app.assessment.inputs.cracks import technique_used
from app.definitions.base import Definition, Text
from app.definitions.errors import parse
from app.definitions.inspections import Finding
from app.definitions.results import Json
from app.edits.common import Precondition
from app.edits.findings import correct, record, withdraw
from app.store import details, findings
from app.store.cases import load_details
from app.store.details import DetailRow
from app.store.paging import Window
from app.web.crumbs import to_detail
from app.web.declared.findings import CorrectionForm, FindingForm, WithdrawalForm
from app.web.forms import Editor, PageForm, confirmation_page, form_page
from app.web.links import detail_url
from app.web.routing import Posted, new_pages, see_other
from app.web.words import words

router = new_pages()
_Form = TypeVar("_Form", bound=FindingForm)
_FINDING = f"{DETAIL}/inspections/{{finding_id}}"
_BESIDE_A_FINDING = ("id", "bridge_id", "detail_id", "withdrawn", "reason")


class _Reason(Definition):
    reason: Text | None = None


def _reason(form: PageForm) -> str | None:
    return parse(_Reason, {"reason": form.document().get("reason")}).reason


def fitted(form: _Form, detail: DetailRow) -> _Form:
    """Without the number of locations, where there is only one."""
    locations = form.part("locations")
    if detail.location_count > 1:
        locations.blank = f"Of {detail.location_count:,}"
    elif not locations.text and not locations.errors:
        del form["locations"]
    return form


def _just_recorded(connection: Connection, detail: DetailRow, finding: Finding) -> Json | None:
    """The last finding, if it is this one: after Back, a page is loaded anew, and its form is then another."""
    if finding.locations:  # the same work may be done on as many more
        return None
    given = finding.model_dump(mode="json", exclude_unset=True)
    for last in findings.page(connection, detail.pk, Window(1), withdrawn=False).items:
        (loaded,) = load_details(connection, [detail], with_groups=False)
        planned = loaded.detail and technique_used(finding, loaded.detail)
        if {key: value for key, value in last.items() if key not in _BESIDE_A_FINDING} == {
            "technique": planned
        } | given:
            return last
    return None


def _recording(request: Request, service: Service, bridge_id: str, detail_id: str) -> Editor[FindingForm]:
    def page(connection: Connection, form: FindingForm) -> Response:
        detail = details.get(connection, bridge_id, detail_id)
        about = "Record a finding", "Record the finding", to_detail(connection, detail)
        return form_page(
            request, fitted(form, detail), *about, refused="The finding was not recorded.", section="Bridges"
        )

    return Editor(request, service, FindingForm, page)


@router.get(f"{DETAIL}/inspections")
def show_finding_form(request: Request, service: Using, bridge_id: BridgeId, detail_id: DetailId) -> Response:
    return _recording(request, service, bridge_id, detail_id).show()


@router.post(f"{DETAIL}/inspections")
async def submit_finding(
    request: Request, service: Using, bridge_id: BridgeId, detail_id: DetailId, sent: Posted
) -> Response:
    def write(connection: Connection, form: FindingForm, _: Precondition) -> Json:
        finding, detail = form.parsed(Finding), details.get(connection, bridge_id, detail_id)
        return _just_recorded(connection, detail, finding) or record(connection, bridge_id, detail_id, finding)

    return await _recording(request, service, bridge_id, detail_id).save(
        sent,
        partial(edit_findings, service, bridge_id),
        write,
        lambda recorded: see_other(f"{detail_url(bridge_id, detail_id)}?recorded={recorded['id']}"),
    )


def _stored(bridge_id: str, detail_id: str, number: int, connection: Connection) -> Json:
    return findings.as_json(findings.get(connection, details.get(connection, bridge_id, detail_id).pk, number))


def _correcting(
    request: Request, service: Service, bridge_id: str, detail_id: str, number: int
) -> Editor[CorrectionForm]:
    read = partial(_stored, bridge_id, detail_id, number)

    def page(connection: Connection, form: CorrectionForm) -> Response:
        detail = details.get(connection, bridge_id, detail_id)
        if read(connection)["withdrawn"]:
            about = f"Restore finding {number}", "Restore the finding"
            lede = "It is withdrawn. Once it is restored, it counts again."
        else:
            about = f"Correct finding {number}", "Save the correction"
            lede = "Correct only a mistake. If a crack has grown or was repaired, record a new finding."
        return form_page(
            request, fitted(form, detail), *about, to_detail(connection, detail), lede=lede, section="Bridges"
        )

    return Editor(request, service, CorrectionForm, page, read)


@router.get(f"{_FINDING}/edit")
def show_correction_form(
    request: Request, service: Using, bridge_id: BridgeId, detail_id: DetailId, finding_id: FindingId
) -> Response:
    return _correcting(request, service, bridge_id, detail_id, finding_id).show()


@router.post(f"{_FINDING}/edit")
async def correct_finding(
    request: Request, service: Using, bridge_id: BridgeId, detail_id: DetailId, finding_id: FindingId, sent: Posted
) -> Response:
    def write(connection: Connection, form: CorrectionForm, unchanged: Precondition) -> None:
        finding = form.parsed(Finding, without=_BESIDE_A_FINDING)
        correct(connection, bridge_id, detail_id, finding_id, finding, _reason(form), unchanged)

    return await _correcting(request, service, bridge_id, detail_id, finding_id).save(
        sent,
        partial(edit_findings, service, bridge_id),
        write,
        lambda _: see_other(f"{detail_url(bridge_id, detail_id)}?done=corrected"),
    )


def _withdrawing(
    request: Request, service: Service, bridge_id: str, detail_id: str, number: int
) -> Editor[WithdrawalForm]:
    read = partial(_stored, bridge_id, detail_id, number)

    def page(connection: Connection, form: WithdrawalForm) -> Response:
        finding = read(connection)
        length = f", {finding['crack_length_mm']:g} mm long" if finding.get("crack_length_mm") else ""
        consequences = [
            f"{words(finding['finding'])} on {finding['date']}{length}.",
            "It is withdrawn already."
            if finding["withdrawn"]
            else "It will no longer count for β, the verdict or the schedule. It stays on record, and can be restored.",
        ]
        if length:
            consequences.append("Withdraw a crack only if it was never there. If it was mended, record the repair.")
        crumbs = to_detail(connection, details.get(connection, bridge_id, detail_id))
        return confirmation_page(
            request,
            form,
            f"Withdraw finding {number}?",
            "Withdraw the finding",
            crumbs,
            consequences,
            section="Bridges",
        )

    return Editor(request, service, WithdrawalForm, page, read)


@router.get(f"{_FINDING}/withdraw")
def confirm_withdrawal(
    request: Request, service: Using, bridge_id: BridgeId, detail_id: DetailId, finding_id: FindingId
) -> Response:
    return _withdrawing(request, service, bridge_id, detail_id, finding_id).show()


@router.post(f"{_FINDING}/withdraw")
async def withdraw_finding(
    request: Request, service: Using, bridge_id: BridgeId, detail_id: DetailId, finding_id: FindingId, sent: Posted
) -> Response:
    def write(connection: Connection, form: WithdrawalForm, unchanged: Precondition) -> None:
        withdraw(connection, bridge_id, detail_id, finding_id, _reason(form), unchanged)

    return await _withdrawing(request, service, bridge_id, detail_id, finding_id).save(
        sent,
        partial(edit_findings, service, bridge_id),
        write,
        lambda _: see_other(f"{detail_url(bridge_id, detail_id)}?done=withdrawn"),
    )
