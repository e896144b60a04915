"""Faults for the workers that tests start, and for an API that is started with `sabotaged`.

A detail's name makes its evaluation crash, fail or wait, or freezes the worker while it holds its locks. A bridge's
name makes the planning of its import wait, and a programme's name its search.
"""

import os
import signal
import sys
import time
from pathlib import Path


def is_first_at(gate):
    """Only the first process to come is held."""
    try:
        with gate.with_suffix(".held").open("x") as held:
            held.write(str(os.getpid()))
    except FileExistsError:
        return False
    return True


def hold(name):
    if name.startswith("hold:") and not (gate := Path(name[5:])).exists() and is_first_at(gate):
        while not gate.exists():
            time.sleep(0.02)


def replace(original, sabotaged):
    """In every module that has imported it by name, too."""
    for name, module in list(sys.modules.items()):
        if name.startswith("app.") and vars(module).get(original.__name__) is original:
            setattr(module, original.__name__, sabotaged)


def sabotage_evaluation():
    from app.assessment.evaluation import evaluate

    def sabotaged(cases, *arguments, **options):
        for name in (case.detail.name or "" for case in cases):
            if name == "crash":
                os.kill(os.getpid(), signal.SIGKILL)
            if name == "raise":
                raise ZeroDivisionError
            hold(name)
        return evaluate(cases, *arguments, **options)

    replace(evaluate, sabotaged)


def sabotage_worker():
    from app.assessment.programmes.packing import table_of
    from app.jobs.publishing import publish

    def frozen(connection, settings, job_id, new, result_pks):
        publish(connection, settings, job_id, new, result_pks)
        for name in (each.detail.name or "" for each in new):
            if name.startswith("freeze:") and is_first_at(Path(name[7:])):
                os.kill(os.getpid(), signal.SIGSTOP)

    def held_search(units, size_bytes, request):
        hold(request.name or "")
        return table_of(units, size_bytes, request)

    replace(publish, frozen)
    replace(table_of, held_search)
    sabotage_evaluation()


def sabotage_api():
    from app.files.import_plan import _bridge_plan

    def held_plan(position, bridge, *arguments):
        hold(bridge.name or "")
        return _bridge_plan(position, bridge, *arguments)

    replace(_bridge_plan, held_plan)
    sabotage_evaluation()


if "app.jobs" in sys.orig_argv:  # a worker that was started afresh, and not forked
    sabotage_worker()
