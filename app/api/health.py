"""Whether the service is alive and ready, and its metrics."""

from fastapi import Response
from prometheus_client import CONTENT_TYPE_LATEST

from app import __version__
from app.api.answers import answer
from app.api.metrics import exposition
from app.api.problems import FULL_DISKS, unavailable
from app.api.requests import Using
from app.api.routing import new_router
from app.assessment.results.reporting import ENGINE_VERSION
from app.definitions.base import Answer
from app.store.database import UNAVAILABLE
from app.store.migrations import is_migrated
from app.store.room import full_disks

router = new_router("Operation", prefix="", needs="nothing")
metrics_router = new_router("Operation", prefix="")
_HEALTHY = {"status": "ok", "version": __version__, "engine_version": ENGINE_VERSION}


class Health(Answer):
    status: str
    """Always `ok`."""
    version: str
    """The release of Spanlife."""
    engine_version: str
    """The version that new results carry."""


@router.get("/health", response_model=Health)
async def health() -> Response:
    """The process is alive."""
    return answer(_HEALTHY)


@router.get("/ready", response_model=Health)
def ready(service: Using) -> Response:
    """The database is up and migrated, no disk is full, and the kernels are compiled."""
    try:
        with service.database.connect() as connection:
            is_up, is_current = True, is_migrated(connection)
    except UNAVAILABLE:
        is_up, is_current = False, False
    if full := full_disks(service.database if is_up else None, service.settings):
        return unavailable(" ".join(FULL_DISKS[disk] for disk in full))
    if not is_up:
        return unavailable("The database is not available. Try again shortly.")
    if not is_current:
        return unavailable("The database's schema is not this release's.")
    if service.warm.is_set():
        return answer(_HEALTHY)
    if (percent := service.compilation.percent) is None:
        return unavailable("The kernels are being loaded.")
    return unavailable(f"The kernels are being compiled, as at every first start. About {percent} % is done.")


@metrics_router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}})
def metrics(service: Using) -> Response:
    """Metrics in Prometheus' text format."""
    return Response(exposition(service.database, service.settings), media_type=CONTENT_TYPE_LATEST)
