"""Loaded by the workers that tests start, and by an API under SABOTAGE_API.

A detail's name makes its evaluation crash, fail or wait, or freezes the worker while it holds its locks. A bridge's
name makes the planning of its import wait.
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


if "app.jobs" in sys.orig_argv or "SABOTAGE_API" in os.environ:
    from app.assessment import evaluation

    def sabotaged(cases, *arguments, evaluate=evaluation.evaluate, **options):
        for name in (case.detail.name or "" for case in cases):
            if name == "crash":
                os.kill(os.getpid(), signal.SIGKILL)
            if name == "raise":
                raise ZeroDivisionError
            hold(name)
        return evaluate(cases, *arguments, **options)

    evaluation.evaluate = sabotaged

if "app.jobs" in sys.orig_argv:
    from app.jobs import publishing

    def frozen(connection, settings, job_id, new, result_pks, publish=publishing.publish):
        publish(connection, settings, job_id, new, result_pks)
        for name in (each.detail.name or "" for each in new):
            if name.startswith("freeze:") and is_first_at(Path(name[7:])):
                os.kill(os.getpid(), signal.SIGSTOP)

    publishing.publish = frozen

if "SABOTAGE_API" in os.environ:
    from app.files import import_plan

    def held_plan(position, bridge, *arguments, plan=import_plan._bridge_plan):
        hold(bridge.name or "")
        return plan(position, bridge, *arguments)

    import_plan._bridge_plan = held_plan
