"""The example network: loading it without touching a user's own data, and showing its ranking."""

import json
from importlib.resources import files

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TaskProgressColumn, TextColumn
from sqlalchemy import Connection

from app.definitions.jobs import ACTIVE_STATES, JobRequest, Scope
from app.edits.imports import import_network
from app.files.network import NetworkFile
from app.jobs.at_once import editing_details
from app.jobs.submitting import submit
from app.server import Running
from app.settings import SetupError
from app.store import bridges, facts, jobs, ranking, schedule
from app.store.bridges import BridgeFilter
from app.store.database import editing, reading
from app.store.paging import Window
from app.terminal import print_ranking, print_schedule

_ABOUT = (
    "Mahanadi, Baitarani and Krishna are real bridges, with stresses measured by India's RDSO; their traffic "
    "since 1900 is assumed. One made-up bridge shows Imam's model for riveted details, with made-up findings, "
    "and another historic and Eurocode trains on influence lines."
)


def load_examples(connection: Connection, *, beside_own_data: bool) -> tuple[str, ...]:
    """The ids of the example bridges. Each is added once: never over a user's bridge, edit or deletion."""
    added: list[str] = json.loads(facts.read(connection, facts.EXAMPLES) or "[]")
    present = set(bridges.ids(connection, BridgeFilter()))
    examples = json.loads(files(__name__).joinpath("network.json").read_bytes())["bridges"]
    new = [bridge for bridge in examples if bridge["id"] not in {*added, *present}]
    if present - set(added) and not beside_own_data:
        if not added:
            raise SetupError(
                "This database holds bridges of your own, so the examples were not added. Give the demo a "
                "--data-dir of its own, or pass --add-to-my-data. `spanlife serve` serves your data."
            )
    elif new:
        import_network(connection, NetworkFile(json.dumps({"bridges": new}).encode()))
        added += [bridge["id"] for bridge in new]
        facts.write(connection, facts.EXAMPLES, json.dumps(added))
    return tuple(added)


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
        chosen = BridgeFilter(ids=load_examples(connection, beside_own_data=beside_own_data))
    if job := _job_for(run, chosen):
        columns = TextColumn("Evaluating"), BarColumn(), MofNCompleteColumn()
        with Progress(*columns, console=console) as progress:
            bar = progress.add_task("", total=job.total)

            def has_ended() -> bool:
                with reading(database) as connection:
                    now = jobs.get(connection, job.id)
                progress.update(bar, completed=now.done + now.failed)
                return now.state not in ACTIVE_STATES

            if not run.wait(has_ended):
                return
    with reading(database) as connection:
        print_ranking(console, ranking.live(connection, ranking.Selection(chosen), "beta_governing", Window(100)).items)
        print_schedule(console, schedule.by_detail(connection, schedule.Due(chosen), Window(100)).items)
    console.print(f"\n{_ABOUT}\n")
    console.print(f"Pages     {run.url}/")
    console.print(f"Ranking   {run.url}/v1/ranking\nSchedule  {run.url}/v1/inspection-schedule")
    console.print(f"API       {run.url}/docs\nPress Ctrl-C to stop.")
