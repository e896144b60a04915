"""The operator's webhook, signed as the Standard Webhooks specification describes."""

import base64
import hmac
import logging
import time
import uuid
from datetime import UTC, datetime
from typing import Any

import httpx
import orjson
import procrastinate
from procrastinate.jobs import Job
from sqlalchemy import Connection

from app.definitions.jobs import ACTIVE_STATES
from app.definitions.results import Json
from app.jobs.queue import WEBHOOKS, enqueue
from app.logs import fields
from app.settings import Settings
from app.store import jobs

_log = logging.getLogger(__name__)
_TIMEOUT_SECONDS = 10
_ATTEMPTS = 36  # about a day
_LONGEST_WAIT_SECONDS = 3600


class DeliveryFailed(Exception):
    pass


class Backoff(procrastinate.BaseRetryStrategy):
    def get_retry_decision(self, *, exception: BaseException, job: Job) -> procrastinate.RetryDecision | None:
        if job.attempts + 1 >= _ATTEMPTS:
            return None
        return procrastinate.RetryDecision(retry_in={"seconds": min(2**job.attempts, _LONGEST_WAIT_SECONDS)})


def announce(connection: Connection, settings: Settings, event: str, data: Json) -> None:
    """It is sent only if the transaction that it tells of commits."""
    if settings.webhook_url:
        body = orjson.dumps({"type": event, "timestamp": datetime.now(UTC), "data": data}).decode()
        enqueue(connection, WEBHOOKS, [{"event_id": f"msg_{uuid.uuid4().hex}", "body": body}])


def announce_if_ended(connection: Connection, settings: Settings, job: Any) -> None:
    if job.state not in ACTIVE_STATES:
        _log.info("job ended", extra=fields(job_id=job.id, state=job.state, done=job.done, failed=job.failed))
        announce(connection, settings, "job.ended", jobs.as_json(job))


async def deliver(settings: Settings, event_id: str, body: str) -> None:
    timestamp = str(int(time.time()))
    signature = hmac.digest(settings.webhook_key, f"{event_id}.{timestamp}.{body}".encode(), "sha256")
    headers = {
        "content-type": "application/json",
        "webhook-id": event_id,
        "webhook-timestamp": timestamp,
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }
    try:
        async with (
            httpx.AsyncClient(timeout=_TIMEOUT_SECONDS) as client,
            client.stream("POST", str(settings.webhook_url), content=body, headers=headers) as response,
        ):
            problem = None if response.is_success else f"status {response.status_code}"
    except httpx.HTTPError as error:
        problem = type(error).__name__  # its message may hold the URL, and that a token
    if problem:
        _log.warning("webhook not delivered", extra=fields(event_id=event_id, problem=problem))
        raise DeliveryFailed(problem)
