"""The demo: the examples loaded and ranked, with a programme for the made-up railway, and where to look first."""

import json

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskProgressColumn, TextColumn

from app.definitions.errors import InvalidInput
from app.definitions.jobs import ACTIVE_STATES, JobRequest, Scope
from app.demo import railway
from app.demo.loading import load_examples
from app.edits.programmes import start_programme
from app.jobs.at_once import editing_details
from app.jobs.submitting import submit
from app.server import Running
from app.store import facts, jobs, ranking, schedule
from app.store.bridges import BridgeFilter
from app.store.database import editing, reading
from app.store.paging import Window
from app.terminal import print_ranking, print_schedule

_ROWS = 12  # of each table, so that all of it fits a terminal
_OF_THE_PAPERS = (
    "Three real bridges, with stresses measured by India's RDSO (their traffic since 1900 is assumed), and two made-up "
    "ones that show the papers' models:"
)


def _job_for(run: Running, chosen: BridgeFilter) -> jobs.JobRow | None:
    """A job for the examples that need one; None if none does."""
    with editing(run.service.database) as connection:
        if not chosen.ids or not any(ranking.backlog(connection, chosen).values()):
            return None
        request = JobRequest(scope=Scope(bridges=list(chosen.ids), stale=True))
        for job in jobs.page(connection, list(ACTIVE_STATES), Window(1000)).items:
            if job["request"]["scope"] == request.scope.model_dump():  # left by a run that was stopped
                return jobs.get(connection, job["id"])
        return submit(connection, run.service.settings, request)


def _first_programme(run: Running) -> int | None:
    """None if an earlier run has started it, or its route is gone."""
    with editing(run.service.database) as connection:
        if facts.read(connection, facts.TOUR):
            return None
        try:
            number = start_programme(connection, run.service.settings, railway.programme())
        except InvalidInput:
            return None
        facts.write(connection, facts.TOUR, json.dumps(railway.tour(number)))
        return number


def _waited_for(run: Running, console: Console, job_id: int, doing: str) -> bool:
    """False if Spanlife is being stopped."""
    with Progress(TextColumn(doing), BarColumn(), MofNCompleteColumn(), console=console) as progress:
        bar = progress.add_task("")

        def has_ended() -> bool:
            with reading(run.service.database) as connection:
                job = jobs.get(connection, job_id)
            progress.update(bar, total=job.total, completed=job.done + job.failed)
            return job.state not in ACTIVE_STATES

        return run.wait(has_ended)


def _print_results(run: Running, console: Console, ids: tuple[str, ...]) -> None:
    of_railway = set(railway.bridge_ids())
    with reading(run.service.database) as connection:

        def print_worst(heading: str, chosen: tuple[str, ...], rows: int) -> None:
            selection = ranking.Selection(BridgeFilter(ids=chosen))
            console.print(f"\n{heading}")
            print_ranking(console, ranking.live(connection, selection, "beta_governing", Window(rows)).items)

        if others := tuple(id_ for id_ in ids if id_ not in of_railway):
            print_worst(_OF_THE_PAPERS, others, 100)
        if own := tuple(id_ for id_ in ids if id_ in of_railway):
            print_worst(f"The worst details of a made-up railway of {len(own)} bridges:", own, _ROWS)
            console.print("\nWhat is due first on it:")
            due = schedule.Due(BridgeFilter(ids=own))
            print_schedule(console, schedule.by_detail(connection, due, Window(_ROWS // 2)).items)


def _wait_for_kernels(run: Running, console: Console) -> bool:
    warm, compilation = run.service.warm, run.service.compilation
    if not run.wait(lambda: warm.is_set() or compilation.percent is not None):
        return False
    if warm.is_set():
        return True
    console.print("Compiling the kernels. This takes about a minute, the first time only.")
    with Progress(TextColumn("Compiling"), BarColumn(), TaskProgressColumn(), console=console) as progress:
        bar = progress.add_task("", total=100)

        def is_warm() -> bool:
            progress.update(bar, completed=100 if warm.is_set() else compilation.percent)
            return warm.is_set()

        return run.wait(is_warm)


def show(run: Running, console: Console, *, beside_own_data: bool) -> None:
    database = run.service.database
    if not _wait_for_kernels(run, console):
        return
    with editing_details(database, run.service.settings) as connection:
        ids = load_examples(connection, beside_own_data=beside_own_data)
    if (job := _job_for(run, BridgeFilter(ids=ids))) and not _waited_for(run, console, job.id, "Evaluating"):
        return
    has_railway = set(railway.bridge_ids()) <= set(ids)
    if has_railway and (number := _first_programme(run)) and not _waited_for(run, console, number, "Pricing the work"):
        return
    _print_results(run, console, ids)
    console.print(f"Pages     {run.url}/")
    console.print(f"Ranking   {run.url}/v1/ranking\nSchedule  {run.url}/v1/inspection-schedule")
    console.print(f"API       {run.url}/docs\nPress Ctrl-C to stop.")
