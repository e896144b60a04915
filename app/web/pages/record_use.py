"""Putting a record, or a series, on a detail: first as a preview of β, and then for good."""

from functools import cached_property, partial
from typing import Annotated, Any

from fastapi import Request, Response
from pydantic import Field
from sqlalchemy import Connection

from app.api.cases import stored_case
from app.api.concurrency_limit import when_free
from app.api.requests import Using
from app.api.service import Service
from app.api.writing import edit_bridge
from app.assessment.evaluation import evaluate
from app.assessment.resolving import Case
from app.definitions.base import Id, Text
from app.definitions.details import Detail
from app.definitions.errors import Fault, InvalidInput
from app.definitions.options import Options, WhatIf, today
from app.definitions.references import RECORD, SERIES, Reference
from app.definitions.results import Json
from app.edits.common import Precondition
from app.edits.details import save_detail
from app.edits.measured_loading import Measured, measured_detail
from app.store import bridges, details, entries
from app.store.database import reading
from app.store.details import DetailRow
from app.web import forms
from app.web.analysis import attempt
from app.web.declared.records import MeasuredForm
from app.web.forms import Editor
from app.web.forms.form import version_of
from app.web.links import detail_url
from app.web.pages.catalogue import EntryId
from app.web.rendering import render
from app.web.routing import Posted, new_pages, see_other

router = new_pages()
_BRIDGES_LISTED, _DETAILS_LISTED = 10, 200


class _Query(forms.Query):
    search: Annotated[Text, Field(max_length=200)] = ""
    bridge: Id | None = None
    detail: Id | None = None


def _at_the_form(error: InvalidInput) -> InvalidInput:
    """The faults of the new period belong to the form's own fields."""

    def pointer(fault: Fault) -> str:
        return next((f"/{part}" for part in fault.pointer.split("/") if part in Measured.model_fields), "")

    return InvalidInput(fault._replace(pointer=pointer(fault)) for fault in error.faults)


class _Use:
    def __init__(self, request: Request, service: Service, name: Reference, bridge_id: str, detail_id: str) -> None:
        self.request, self.service, self.name, self.ids = request, service, name, (bridge_id, detail_id)

    @cached_property
    def _present(self) -> Case | str:
        return attempt(partial(stored_case, self.service, *self.ids, WhatIf()))

    @property
    def _has_mean_stress(self) -> bool:
        return not isinstance(self._present, str) and self._present.curve.mean_stress is not None

    def _first_traffic_year(self, row: DetailRow) -> float | None:
        present = self._present
        if isinstance(present, str):
            return None if row.year_built is None else float(row.year_built)
        return min(period.from_year for period in present.periods)

    def changed(self, connection: Connection, form: MeasuredForm) -> tuple[Detail, str]:
        """The detail with the record, and what stands for all that went into it."""
        row, use = details.get(connection, *self.ids), form.parsed(Measured)
        version = version_of([row.body, entries.get(connection, self.name), use.to_json()])
        if self._has_mean_stress and use.curve is None:
            raise InvalidInput.at("/curve", "must be another, as a record cannot be corrected for mean stress")
        try:
            return measured_detail(row, self.name, use, self._first_traffic_year(row)), version
        except InvalidInput as error:
            raise _at_the_form(error) from None

    def page(self, connection: Connection, form: MeasuredForm, **more: Any) -> Response:
        row = details.get(connection, *self.ids)
        entries.get(connection, self.name)
        about = {"name": self.name, "detail": row, "loading": details.as_json(row)["loading"], "compared": None} | more
        about["has_mean_stress"] = self._has_mean_stress
        return render(self.request, "records/use.html", form=form.offer(connection), **about)

    def preview(self, sent: Posted) -> Response:
        form, compared = MeasuredForm(sent), None
        with reading(self.service.database) as connection:
            try:
                detail, version = self.changed(connection, form)
                compared = self._compared(detail)
                form.part("previewed").text = version
            except InvalidInput as error:
                form.refuse(error)
            response = self.page(connection, form, compared=compared)
        response.status_code = 200 if compared else 422
        return response

    def _compared(self, detail: Detail) -> Json:
        options, present = Options(as_of=today()), self._present
        try:
            changed = evaluate([stored_case(self.service, *self.ids, WhatIf(detail=detail))], options)[0]
        except InvalidInput as error:
            raise _at_the_form(error) from None
        before = None if isinstance(present, str) else evaluate([present], options)[0]
        return {"before": before, "after": changed, "periods": detail.loading.model_dump()["periods"]}

    def write(self, connection: Connection, form: MeasuredForm, _: Precondition) -> None:
        def was_previewed(_: Json | None) -> None:
            if self.changed(connection, form)[1] != form.part("previewed").text:
                raise InvalidInput.at(
                    "", "The form, the detail or the record is not as in the preview. Preview it again"
                )

        try:
            save_detail(connection, *self.ids, self.changed(connection, form)[0], was_previewed)
        except InvalidInput as error:
            raise _at_the_form(error) from None


def _choosing(request: Request, connection: Connection, name: Reference, search: str) -> Response:
    entries.get(connection, name)
    found = [
        (bridge, details.of_bridge(connection, bridge.pk, None, _DETAILS_LISTED))
        for bridge in bridges.like(connection, search, _BRIDGES_LISTED + 1)
    ]
    about: Json = {"found": found[:_BRIDGES_LISTED], "has_more": len(found) > _BRIDGES_LISTED}
    return render(request, "records/choosing.html", name=name, search=search, **about)


def _add_routes(path: str, kind: str) -> None:
    @router.get(path)
    def show_use(request: Request, service: Using, entry_id: EntryId) -> Response:
        name, query = Reference(kind, entry_id), forms.read(_Query, request.query_params)
        with reading(service.database) as connection:
            if query.bridge and query.detail:
                return _Use(request, service, name, query.bridge, query.detail).page(connection, MeasuredForm())
            return _choosing(request, connection, name, query.search or query.bridge or "")

    @router.post(path)
    async def use_record(request: Request, service: Using, entry_id: EntryId, sent: Posted) -> Response:
        query = forms.read(_Query, request.query_params)
        use = _Use(request, service, Reference(kind, entry_id), query.bridge or "", query.detail or "")
        if "store" not in sent:
            return await when_free(service, partial(use.preview, sent))
        return await Editor(request, service, MeasuredForm, use.page).save(
            sent,
            partial(edit_bridge, service, use.ids[0]),
            use.write,
            lambda _: see_other(f"{detail_url(*use.ids)}?done=saved"),
        )


_add_routes("/records/{entry_id:id}/use", RECORD)
_add_routes("/record-series/{entry_id:id}/use", SERIES)
