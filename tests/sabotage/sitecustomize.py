"""Loaded by the workers that tests start. A detail's name makes its evaluation crash, fail or wait."""

import os
import signal
import sys
import time
from pathlib import Path

if "app.jobs" in sys.orig_argv:
    from app.assessment import evaluation

    def sabotaged(cases, *arguments, evaluate=evaluation.evaluate, **options):
        for name in (case.detail.name or "" for case in cases):
            if name == "crash":
                os.kill(os.getpid(), signal.SIGKILL)
            if name == "raise":
                raise ZeroDivisionError
            if name.startswith("hold:") and not (gate := Path(name[5:])).exists():
                try:
                    with gate.with_suffix(".held").open("x") as held:  # only the first worker to come waits
                        held.write(str(os.getpid()))
                except FileExistsError:
                    continue
                while not gate.exists():
                    time.sleep(0.02)
        return evaluate(cases, *arguments, **options)

    evaluation.evaluate = sabotaged
