"""The source of release 0.1.1, from the repository's history, to be timed in the same run."""

import contextlib
import io
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).parents[1]
COMMIT = "b96ee3c"


@contextlib.contextmanager
def checkout() -> Iterator[Path]:
    """It runs with today's libraries, so that only Spanlife differs."""
    archive = subprocess.run(["git", "archive", COMMIT], cwd=ROOT, capture_output=True)
    if archive.returncode:
        raise SystemExit(f"This benchmark needs a clone with the history of release 0.1.1, commit {COMMIT}.")
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
        yield Path(folder)
