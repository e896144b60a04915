"""Jobs: starting, watching and cancelling them."""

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
from app.web import forms
from app.web.choices import ids_of
from app.web.pages.network import PAGE_SIZE, BridgeQuery
from app.web.rendering import render
from app.web.routing import Posted, new_pages, see_other

router = new_pages()
_JOBS_A_PAGE, _MOST_RECURRING = 20, 1000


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
    cursor = forms.read(BridgeQuery, request.query_params).cursor
    with reading(service.database) as connection:
        return render(
            request,
            "jobs.html",
            jobs=jobs.page(connection, [], Window(_JOBS_A_PAGE, cursor)),
            cursor=cursor,
            scenarios=scenarios.page(connection, [], Window(_JOBS_A_PAGE)),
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
    cursor = forms.read(BridgeQuery, request.query_params).cursor
    with reading(service.database) as connection:
        job = jobs.as_json(jobs.get(connection, job_id))
        if job["kind"] == "scenario":
            return see_other(f"/scenarios/{job_id}")
        failures = kind_of_job(job["kind"]).failures(connection, job_id, Window(PAGE_SIZE, cursor))
    return render(request, "job.html", job=job, failures=failures, cursor=cursor)


@router.post("/jobs/{job_id}/cancel")
def stop_job(service: Using, job_id: JobId) -> Response:
    with service.database.begin() as connection:
        submitting.cancel(connection, service.settings, job_id)
    return see_other(f"/jobs/{job_id}")
