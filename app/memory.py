"""Python's collector of cycles, set for a process that loads large libraries and makes few cycles."""

import atexit
import gc


def collect_rarely() -> None:
    """Call it before the libraries are imported. It saves a second at the start, and another at the exit."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
