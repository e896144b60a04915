"""Starting a `spanlife` command as a fork of a process that has Spanlife loaded already.

It is a real process, with real workers, but is spared the five seconds that loading takes.
"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time

from app.cli import main

_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(["tests.loaded", __name__])


def _run(arguments, variables, log):
    os.environ.clear()
    os.environ.update(variables)
    tempfile.tempdir = None
    time.tzset()
    with log.open("a") as output:
        os.dup2(output.fileno(), 1)
        os.dup2(output.fileno(), 2)
    sys.argv = ["spanlife", *arguments]
    main()


class Fork:
    """As much of `subprocess.Popen` as the tests use."""

    def __init__(self, arguments, variables, log):
        self._process = _CONTEXT.Process(target=_run, args=(arguments, variables, log))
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
