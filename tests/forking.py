"""Starting a `spanlife` command, and its workers, as forks of a process that has Spanlife loaded already.

They are real processes, but are spared the seconds that loading takes. A command started `within` another loads
afresh, and so do its workers.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from multiprocessing import reduction
from types import SimpleNamespace

from tests.sabotage.sitecustomize import sabotage_api, sabotage_worker

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["tests.loaded", __name__])


def _set_environment(variables):
    os.environ.clear()
    os.environ.update(variables)
    tempfile.tempdir = None
    time.tzset()


def _run_command(arguments, variables, output, errors, sabotaged):
    from app.cli import main
    from app.jobs import supervisor

    _set_environment(variables)
    for number, path in ((1, output), (2, errors)):
        with path.open("a") as file:
            os.dup2(file.fileno(), number)
    line = _start_worker_parent()
    supervisor.subprocess = SimpleNamespace(
        Popen=lambda command, env, stdin, start_new_session: _WorkerFork(line, env, stdin),
        TimeoutExpired=subprocess.TimeoutExpired,
    )
    if sabotaged:
        sabotage_api()
    sys.argv = ["spanlife", *arguments]
    main()


def _run_worker(variables, stdin, line):
    from app.jobs.worker import main

    line.close()
    os.setsid()
    os.dup2(stdin, sys.stdin.fileno())
    _set_environment(variables)
    sabotage_worker()
    sys.exit(main())


def _start_worker_parent():
    """A command has threads by the time it wants workers, and cannot be forked then. So a copy is set aside now."""
    ours, its = multiprocessing.Pipe()
    if os.fork():
        its.close()
        return ours
    try:
        ours.close()
        _serve_supervisor(its)
    finally:  # at the end of the line, when the command has ended
        os._exit(0)


def _serve_supervisor(line):
    workers = {}
    while True:
        request, argument = line.recv()
        if request == "start":
            stdin = reduction.recv_handle(line)
            worker = multiprocessing.get_context("fork").Process(target=_run_worker, args=(argument, stdin, line))
            worker.start()
            os.close(stdin)
            workers[worker.pid] = worker
            line.send(worker.pid)
        else:
            if request != "poll":
                getattr(workers[argument], request)()
            line.send(workers[argument].exitcode)


class _WorkerFork:
    """As much of `subprocess.Popen` as the supervisor uses."""

    def __init__(self, line, variables, stdin):
        line.send(("start", variables))
        reduction.send_handle(line, stdin, None)
        self._line, self.pid, self.returncode = line, line.recv(), None

    def _ask(self, request):
        self._line.send((request, self.pid))
        self.returncode = self._line.recv()
        return self.returncode

    def poll(self):
        return self._ask("poll")

    def terminate(self):
        self._ask("terminate")

    def kill(self):
        self._ask("kill")

    def wait(self, timeout=None):
        started = time.monotonic()
        while self.poll() is None:
            if timeout is not None and time.monotonic() - started > timeout:
                raise subprocess.TimeoutExpired("worker", timeout)
            time.sleep(0.02)
        return self.returncode


class Fork:
    """As much of `subprocess.Popen` as the tests use."""

    def __init__(self, arguments, variables, output, errors, *, sabotaged=False):
        self._process = _CONTEXT.Process(target=_run_command, args=(arguments, variables, output, errors, sabotaged))
        self._process.start()
        self.pid, self.terminate, self.kill = self._process.pid, self._process.terminate, self._process.kill

    @property
    def returncode(self):
        return self._process.exitcode

    def poll(self):
        return self.returncode

    def wait(self, timeout=None):
        self._process.join(timeout)
        if self.returncode is None:
            raise subprocess.TimeoutExpired("spanlife", timeout)
        return self.returncode
