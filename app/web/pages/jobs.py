"""Jobs: starting, watching and cancelling them."""

from functools import partial
from typing import Literal

from fastapi import Request, Response

from app.api.jobs import JobId
from app.api.requests import Using
from app.definitions.base import Id
from app.definitions.errors import parse
from app.definitions.jobs import JobRequest, Scope
from app.definitions.options import MethodName
from app.definitions.references import TRAIN
from app.jobs import submitting
from app.jobs.kinds import kind_of_job
from app.store import jobs, overview, recurring, scenarios
from app.store.database import reading
from app.store.paging import Window
from app.web import forms, lists
from app.web.choices import ids_of
from app.web.declared.recurring import in_words
from app.web.rendering import render
from app.web.routing import Posted, new_pages, see_other

router = new_pages()
_JOBS_A_PAGE, _MOST_RECURRING = 20, 1000
_SCENARIOS = "scenarios_"
_PLACES = (*lists.place_names(), *lists.place_names(_SCENARIOS))


class JobForm(forms.Form):
    which: Literal["stale", "all"] = "all"
    route: Id | None = None
    bridge: Id | None = None
    method: MethodName = "monte_carlo"
    horizon_years: float = 25.0

    def request(self) -> JobRequest:
        scope = Scope(bridges=[self.bridge] if self.bridge else None, route=self.route, stale=self.which == "stale")
        return parse(JobRequest, {"scope": scope, "method": self.method, "horizon_years": self.horizon_years})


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
            trains=ids_of(connection, TRAIN),
            routes=overview.routes(connection),
        )


@router.post("/jobs")
def submit_job(service: Using, form: Posted) -> Response:
    asked = forms.read(JobForm, form).request()
    with service.database.begin() as connection:
        submitting.check_scope(connection, asked.scope)
        job = submitting.submit(connection, service.settings, asked)
    return see_other(f"/jobs/{job.id}")


@router.get("/jobs/{job_id}")
def show_job(request: Request, service: Using, job_id: JobId) -> Response:
    with reading(service.database) as connection:
        job = jobs.as_json(jobs.get(connection, job_id))
        if job["kind"] == "scenario":
            return see_other(f"/scenarios/{job_id}")
        fetch = partial(kind_of_job(job["kind"]).failures, connection, job_id)
        failures = lists.listed(request, fetch, job["failed"], anchor="failures")
    return render(request, "job.html", job=job, failures=failures)


@router.post("/jobs/{job_id}/cancel")
def stop_job(service: Using, job_id: JobId) -> Response:
    with service.database.begin() as connection:
        submitting.cancel(connection, service.settings, job_id)
    return see_other(f"/jobs/{job_id}")
