"""Every kind of job."""

from typing import Any

from app.definitions.jobs import JobKind
from app.jobs.kinds.evaluation import EVALUATION
from app.jobs.kinds.interface import KindOfJob
from app.jobs.kinds.programme import PROGRAMME
from app.jobs.kinds.scenario import SCENARIO
from app.store.errors import Conflict

JOB_KINDS: dict[JobKind, KindOfJob[Any]] = {"evaluation": EVALUATION, "scenario": SCENARIO, "programme": PROGRAMME}


def kind_of_job(name: JobKind) -> KindOfJob[Any]:
    """The name may come from the database, where a newer release has put it."""
    if name not in JOB_KINDS:
        raise Conflict(f"This release knows no job of the kind '{name}'. A newer one may have started it.")
    return JOB_KINDS[name]
