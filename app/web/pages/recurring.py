"""Adding, changing and deleting a recurring job."""

from functools import partial

from fastapi import Request, Response
from sqlalchemy import Connection

from app.api.recurring import RecurringId
from app.api.requests import Using
from app.api.service import Service
from app.api.writing import edit_recurring_jobs
from app.definitions.jobs import RecurringJob
from app.definitions.results import Json
from app.edits.common import Precondition
from app.edits.recurring import remove_recurring_job, save_recurring_job
from app.store import recurring
from app.web.declared.recurring import NewRecurringJobForm, RecurringJobForm
from app.web.forms import Confirmation, Editor, confirmation_page, form_page
from app.web.pages.bridge_editing import id_is_free, new_id
from app.web.routing import Posted, new_pages, see_other

router = new_pages()
_ONE, _CRUMBS = "/recurring-jobs/{id:id}", [("Jobs", "/jobs")]


def _back(_: Json) -> Response:
    return see_other("/jobs#recurring")


def _stored(recurring_id: str, connection: Connection) -> Json:
    return recurring.definition_of(recurring.get(connection, recurring_id))


def _adding(request: Request, service: Service) -> Editor[NewRecurringJobForm]:
    def page(_: Connection, form: NewRecurringJobForm) -> Response:
        lede = "It starts a job by itself, so that the ranking and the schedule stay current."
        return form_page(request, form, "Add a recurring job", "Add it", _CRUMBS, lede=lede, section="Jobs")

    return Editor(request, service, NewRecurringJobForm, page)


@router.get("/new-recurring-job")
def show_new_recurring_job(request: Request, service: Using) -> Response:
    return _adding(request, service).show()


@router.post("/new-recurring-job")
async def add_recurring_job(request: Request, service: Using, sent: Posted) -> Response:
    def write(connection: Connection, form: NewRecurringJobForm, _: Precondition) -> None:
        save_recurring_job(connection, new_id(form), form.parsed(RecurringJob, without=("id",)), id_is_free)

    return await _adding(request, service).save(sent, partial(edit_recurring_jobs, service), write, _back)


def _editing(request: Request, service: Service, recurring_id: str) -> Editor[RecurringJobForm]:
    def page(_: Connection, form: RecurringJobForm) -> Response:
        return form_page(request, form, f"Edit the recurring job {recurring_id}", "Save", _CRUMBS, section="Jobs")

    return Editor(request, service, RecurringJobForm, page, read=partial(_stored, recurring_id))


@router.get(f"{_ONE}/edit")
def show_recurring_job(request: Request, service: Using, id: RecurringId) -> Response:
    return _editing(request, service, id).show()


@router.post(f"{_ONE}/edit")
async def change_recurring_job(request: Request, service: Using, id: RecurringId, sent: Posted) -> Response:
    def write(connection: Connection, form: RecurringJobForm, unchanged: Precondition) -> None:
        save_recurring_job(connection, id, form.parsed(RecurringJob, without=("id",)), unchanged)

    editor = _editing(request, service, id)
    return await editor.save(sent, partial(edit_recurring_jobs, service), write, _back)


def _deleting(request: Request, service: Service, recurring_id: str) -> Editor[Confirmation]:
    def page(_: Connection, form: Confirmation) -> Response:
        title, follows = f"Delete the recurring job {recurring_id}?", ["It starts no more jobs. Its results stay."]
        return confirmation_page(request, form, title, "Delete it", _CRUMBS, follows, section="Jobs")

    return Editor(request, service, Confirmation, page, read=partial(_stored, recurring_id))


@router.get(f"{_ONE}/delete")
def confirm_deleting_recurring_job(request: Request, service: Using, id: RecurringId) -> Response:
    return _deleting(request, service, id).show()


@router.post(f"{_ONE}/delete")
async def delete_recurring_job(request: Request, service: Using, id: RecurringId, sent: Posted) -> Response:
    return await _deleting(request, service, id).save(
        sent,
        partial(edit_recurring_jobs, service),
        lambda connection, _, unchanged: remove_recurring_job(connection, id, unchanged),
        _back,
    )
