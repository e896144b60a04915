"""Jobs: starting, watching and cancelling them."""

from collections.abc import Callable
from functools import partial
from typing import TypeVar

from fastapi import Request, Response
from sqlalchemy import Connection
from starlette.datastructures import FormData

from app.api.jobs import JobId
from app.api.requests import Using
from app.api.service import Service
from app.api.writing import edit_jobs
from app.definitions.jobs import JobRequest
from app.definitions.results import Json
from app.jobs import submitting
from app.jobs.kinds import kind_of_job
from app.store import job_changes, jobs, recurring, scenarios
from app.store.database import reading
from app.store.errors import Gone
from app.store.paging import Window
from app.store.ranking import Selection
from app.web import forms, lists
from app.web.declared.jobs import JobForm, NewServiceForm, ScenarioForm
from app.web.declared.recurring import in_words
from app.web.rendering import render
from app.web.routing import Posted, new_pages, see_other

router = new_pages()
_Form = TypeVar("_Form", bound=forms.PageForm)
_JOBS_A_PAGE, _MOST_RECURRING = 20, 1000
_SCENARIOS, _CHANGES = "scenarios_", "changes_"
_PLACES = (*lists.place_names(), *lists.place_names(_SCENARIOS))


async def started(
    request: Request,
    service: Service,
    sent: FormData,
    kind: type[_Form],
    title: str,
    button: str,
    start: Callable[[Connection, _Form], str],
) -> Response:
    """Starts a job of any kind, once however often its form is sent. `start` gives the address of its page."""

    def again(_: Connection, form: _Form) -> Response:
        return forms.form_page(
            request, form, title, button, [("Jobs", "/jobs")], section="Jobs", refused="Nothing was started."
        )

    return await forms.Editor(request, service, kind, again).save(
        sent,
        partial(edit_jobs, service),
        lambda connection, form, _: {"url": start(connection, form)},
        lambda answer: see_other(answer["url"]),
    )


@router.get("/jobs")
def show_jobs(request: Request, service: Using) -> Response:
    with reading(service.database) as connection:
        listed = partial(lists.listed, request, filters=_PLACES, size=_JOBS_A_PAGE, path="/jobs")
        of_scenarios = partial(scenarios.page, connection, [])
        return render(
            request,
            "jobs.html",
            jobs=listed(partial(jobs.page, connection, []), jobs.count(connection), anchor="jobs"),
            scenarios=listed(of_scenarios, scenarios.count(connection), anchor="scenarios", prefix=_SCENARIOS),
            in_words=in_words,
            recurring=recurring.page(connection, Window(_MOST_RECURRING)).items,
            job_form=JobForm().offer(connection),
            service_form=NewServiceForm().offer(connection),
            scenario_form=ScenarioForm().offer(connection),
        )


@router.post("/jobs")
async def submit_job(request: Request, service: Using, sent: Posted) -> Response:
    def start(connection: Connection, form: JobForm) -> str:
        asked = form.parsed(JobRequest)
        submitting.check_scope(connection, asked.scope)
        return f"/jobs/{submitting.submit(connection, service.settings, asked).id}"

    return await started(request, service, sent, JobForm, "Start a job", "Start the job", start)


def _changes(request: Request, connection: Connection, job: Json) -> lists.Listing | None:
    """None where the job has no such record."""
    if job["kind"] != "evaluation" or not (job["published"] and job["done"] and job["finished_at"]):
        return None
    fetch, matches = (
        partial(job_changes.page, connection, job["id"], Selection()),
        job_changes.count(connection, job["id"]),
    )
    try:
        return lists.listed(request, fetch, matches, lists.place_names(), anchor="changes", prefix=_CHANGES)
    except Gone:
        return None


@router.get("/jobs/{job_id}")
def show_job(request: Request, service: Using, job_id: JobId) -> Response:
    with reading(service.database) as connection:
        job = jobs.as_json(jobs.get(connection, job_id))
        if job["kind"] == "scenario":
            return see_other(f"/scenarios/{job_id}")
        if job["kind"] == "programme" and not job["pruned"]:
            return see_other(f"/programmes/{job_id}")
        fetch = partial(kind_of_job(job["kind"]).failures, connection, job_id)
        failures = lists.listed(request, fetch, job["failed"], lists.place_names(_CHANGES), anchor="failures")
        changes = _changes(request, connection, job)
    return render(request, "job.html", job=job, failures=failures, changes=changes)


@router.post("/jobs/{job_id}/cancel")
def stop_job(service: Using, job_id: JobId) -> Response:
    with service.database.begin() as connection:
        submitting.cancel(connection, service.settings, job_id)
    return see_other(f"/jobs/{job_id}")
