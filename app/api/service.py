"""What all requests share."""

import threading
from dataclasses import dataclass, field
from weakref import WeakValueDictionary

import anyio
from sqlalchemy import Engine

from app.api.access import Doorkeeper
from app.api.recent_pages import RecentPages
from app.files.kept import KeptFiles
from app.jobs.compiling import Compilation
from app.settings import Settings


@dataclass
class Service:
    settings: Settings
    database: Engine
    doorkeeper: Doorkeeper
    warm: threading.Event = field(default_factory=threading.Event)
    compilation: Compilation = field(default_factory=Compilation)
    stopping: threading.Event = field(default_factory=threading.Event)
    # Evaluations queue here, so that they never take all the threads from the other routes.
    evaluations: anyio.CapacityLimiter = field(default_factory=lambda: anyio.CapacityLimiter(4))
    readings: anyio.CapacityLimiter = field(default_factory=lambda: anyio.CapacityLimiter(2))  # of uploaded files
    uploads: KeptFiles = field(default_factory=KeptFiles)  # of the pages
    # Threads for edits, and for the evaluations that follow a crack. See `writing`.
    edits: anyio.CapacityLimiter = field(default_factory=lambda: anyio.CapacityLimiter(4))
    findings: anyio.CapacityLimiter = field(default_factory=lambda: anyio.CapacityLimiter(8))
    cracks: anyio.CapacityLimiter = field(default_factory=lambda: anyio.CapacityLimiter(16))
    recent_pages: RecentPages = field(default_factory=RecentPages)
    lines: WeakValueDictionary[tuple[str, ...], anyio.Lock] = field(default_factory=WeakValueDictionary)
