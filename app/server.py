"""Starting and stopping the parts of a running Spanlife in the right order."""

import gc
import importlib
import logging
import signal
import socket
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

from app.api.access import Doorkeeper, is_loopback
from app.api.service import Service
from app.assessment.evaluation import warm_up
from app.jobs.supervisor import Supervisor
from app.logs import fields
from app.settings import Settings, SetupError
from app.store.opening import Database, opened_database
from app.store.room import is_embedded_disk_full

_log = logging.getLogger(__name__)


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise SetupError(f"Cannot listen on {host}:{port}: {error.strerror}. Try another --port or --host.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"


class Running:
    """A started Spanlife. The main thread must keep calling `wait`, which looks after the processes."""

    def __init__(self, service: Service, url: str | None, database: Database, supervisor: Supervisor) -> None:
        self.service, self.url = service, url
        self._database, self._supervisor = database, supervisor
        self._failure: str | None = None
        self._tended = 0.0

    def wait(self, until: Callable[[], bool] = lambda: False) -> bool:
        """False if a signal asked to stop first."""
        while not self.service.stopping.wait(0.05):
            if self.service.warm.is_set() and time.monotonic() - self._tended > 1:
                self._database.keep_alive()
                # Only when warm, so that workers find the kernels in the cache. A database that keeps stopping for
                # want of room would end them too, and that would be held against the chunks in hand.
                if not is_embedded_disk_full(self.service.settings):
                    self._supervisor.keep_alive()
                self._tended = time.monotonic()
            if until():
                return True
        if self._failure:
            raise SetupError(f"{self._failure}. The log above says why.")
        return False

    def in_thread(self, name: str, work: Callable[[], None], failure: str) -> threading.Thread:
        """If the work fails, Spanlife stops, and `wait` raises."""

        def watched() -> None:
            try:
                work()
            except BaseException:  # uvicorn gives up with SystemExit
                _log.exception(failure)
                self._failure = failure
                self.service.stopping.set()

        thread = threading.Thread(target=watched, name=name, daemon=True)
        thread.start()
        return thread


@contextmanager
def _serving(run: Running, listener: socket.socket) -> Iterator[None]:
    import uvicorn  # here, as `spanlife worker` needs neither of these

    from app.main import create_app

    config = uvicorn.Config(
        create_app(run.service), log_config=None, access_log=False, server_header=False, timeout_graceful_shutdown=10
    )
    server = uvicorn.Server(config)

    def serve() -> None:
        server.run([listener])
        if not run.service.stopping.is_set():
            raise RuntimeError("it stopped unasked")

    thread = run.in_thread("http", serve, "The HTTP server failed")
    try:
        yield
    finally:
        run.service.stopping.set()
        server.should_exit = True
        thread.join(15)


def _warm(service: Service) -> None:
    warm_up()
    service.compilation.call_off()
    gc.freeze()  # or a full collection, which an import sets off, walks every library and holds up all requests
    service.warm.set()
    _log.info("ready")


@contextmanager
def running(settings: Settings, *, http: bool) -> Iterator[Running]:
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # as under nohup
            signal.signal(number, lambda *_: threading.Thread(target=stopping.set).start())
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(settings.host, settings.port)) if http else None
        with ThreadPoolExecutor(1) as meanwhile:  # PostgreSQL takes a moment to start
            if http:
                meanwhile.submit(importlib.import_module, "app.main")
            database = stack.enter_context(opened_database(settings))
        service = Service(settings, database.engine, Doorkeeper(database.engine, settings), stopping=stopping)
        if listener and not (service.doorkeeper.has_usable_key() or is_loopback(listener.getsockname()[0])):
            raise SetupError(
                f"Listening on {settings.host} needs an API key, or anyone could change the data. Make one with "
                "`spanlife keys create NAME --scope admin`, or set SPANLIFE_ADMIN_KEY."
            )
        service.compilation.stand_by()
        stack.callback(service.compilation.call_off)
        supervisor = stack.enter_context(Supervisor(settings, database.url))
        run = Running(service, _url_of(listener) if listener else None, database, supervisor)
        if listener:
            stack.enter_context(_serving(run, listener))
        stack.callback(supervisor.ask_to_stop)  # first, so that the workers' grace and the requests' run side by side
        _log.info("started", extra=fields(url=run.url, workers=settings.workers))
        run.in_thread("warm-up", lambda: _warm(service), "The kernels could not be compiled")
        yield run
    _log.info("stopped")
