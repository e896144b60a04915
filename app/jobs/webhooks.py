"""The events for the operator's webhook."""

import logging
import uuid
from datetime import UTC, datetime

import orjson
from sqlalchemy import Connection

from app.definitions.jobs import ACTIVE_STATES
from app.definitions.results import Json
from app.jobs.queue import WEBHOOKS, enqueue
from app.logs import fields
from app.settings import Settings
from app.store import jobs

_log = logging.getLogger(__name__)
_MOST_BYTES = 20_000  # as Standard Webhooks advises
_BRIDGES_NAMED = 10


def _bodies(event: str, data: Json) -> list[bytes]:
    """One, or as many as keep each small."""
    body = orjson.dumps({"type": event, "timestamp": datetime.now(UTC), "data": data})
    if len(body) < _MOST_BYTES:
        return [body]
    if len(details := data.get("details", ())) > 1:
        halves = details[: len(details) // 2], details[len(details) // 2 :]
        return [each for half in halves for each in _bodies(event, data | {"details": half})]
    request = data.get("request", {})
    if len(bridges := request.get("scope", {}).get("bridges") or ()) > _BRIDGES_NAMED:
        request = request | {"scope": request["scope"] | {"bridges": bridges[:_BRIDGES_NAMED]}}
        return _bodies(event, data | {"request": request, "bridges_left_out": len(bridges) - _BRIDGES_NAMED})
    return [body]


def announce(connection: Connection, settings: Settings, event: str, data: Json) -> None:
    """It is sent only if the transaction that it tells of commits."""
    if settings.webhook_url:
        events = [{"event_id": f"msg_{uuid.uuid4().hex}", "body": body.decode()} for body in _bodies(event, data)]
        enqueue(connection, WEBHOOKS, events)


def announce_if_ended(connection: Connection, settings: Settings, job: jobs.JobRow) -> None:
    if job.state not in ACTIVE_STATES:
        _log.info("job ended", extra=fields(job_id=job.id, state=job.state, done=job.done, failed=job.failed))
        announce(connection, settings, "job.ended", jobs.as_json(job))
