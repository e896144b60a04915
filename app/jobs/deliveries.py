"""Delivering an event to the operator's webhook, as the Standard Webhooks specification describes."""

import asyncio
import base64
import hmac
import logging
import random
import ssl
import time
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import cache
from http import HTTPStatus

import httpx
import procrastinate
from procrastinate.jobs import Job

from app.logs import fields
from app.settings import Settings
from app.store import facts

_log = logging.getLogger(__name__)
_TIMEOUT_SECONDS = 10
_ATTEMPTS = 36  # about a day
_LONGEST_WAIT_SECONDS = 3600
_LONGEST_RETRY_AFTER_SECONDS = 86_400
_JITTER = 0.25  # of a wait, so that the events of an outage do not all come back at once
_STARTED = time.time()

# These run on the queue's own connections, which do not block the worker's event loop.
_GONE_SINCE = "SELECT name FROM facts WHERE CASE WHEN name = %(name)s THEN value::float >= %(since)s END"
_SET = "INSERT INTO facts VALUES (%(name)s, %(value)s) ON CONFLICT (name) DO UPDATE SET value = excluded.value"
_COUNT = "INSERT INTO facts VALUES (%(name)s, '1') ON CONFLICT (name) DO UPDATE SET value = facts.value::bigint + 1"


class DeliveryFailed(Exception):
    def __init__(self, problem: str, status: int | None = None, retry_after_seconds: float = 0.0) -> None:
        super().__init__(problem)
        self.status, self.retry_after_seconds = status, retry_after_seconds


def wait_seconds(attempts: int, retry_after_seconds: float) -> float:
    own = min(2**attempts, _LONGEST_WAIT_SECONDS)
    return float(max(own, retry_after_seconds) + own * random.uniform(0, _JITTER))


class Backoff(procrastinate.BaseRetryStrategy):
    """Without end: `deliver` decides when to give up, and counts it."""

    def get_retry_decision(self, *, exception: BaseException, job: Job) -> procrastinate.RetryDecision:
        asked = exception.retry_after_seconds if isinstance(exception, DeliveryFailed) else 0.0
        return procrastinate.RetryDecision(retry_in={"milliseconds": round(1000 * wait_seconds(job.attempts, asked))})


def retry_after_seconds(header: str) -> float:
    """It holds seconds or a date. Anything else asks for no wait."""
    try:
        if header.isdecimal():
            seconds = float(header)
        else:
            moment = parsedate_to_datetime(header)
            seconds = (moment.replace(tzinfo=moment.tzinfo or UTC) - datetime.now(UTC)).total_seconds()
    except (ValueError, OverflowError):
        return 0.0
    return min(max(seconds, 0.0), _LONGEST_RETRY_AFTER_SECONDS)


@cache
def _authorities() -> ssl.SSLContext:
    """The public ones that httpx brings, and the machine's, among which a railway installs its own."""
    context = httpx.create_ssl_context()
    context.load_default_certs()
    return context


async def post(settings: Settings, event_id: str, body: str) -> None:
    """One attempt. Raises DeliveryFailed."""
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
            asyncio.timeout(_TIMEOUT_SECONDS),
            httpx.AsyncClient(timeout=None, verify=_authorities()) as client,
            client.stream("POST", str(settings.webhook_url), content=body, headers=headers) as response,
        ):
            status, retry_after = response.status_code, response.headers.get("retry-after", "")
    except Exception as error:  # whatever it is, it counts as an attempt
        raise DeliveryFailed(type(error).__name__) from None  # its message may hold the URL, and that a token
    if not httpx.codes.is_success(status):
        raise DeliveryFailed(f"status {status}", status, retry_after_seconds(retry_after))


async def deliver(context: procrastinate.JobContext, settings: Settings, event_id: str, body: str) -> None:
    """Raises DeliveryFailed if it is to be tried again."""
    database = context.app.connector
    # A receiver that has answered 410 wants nothing more. A worker that was started since then tries again.
    problem = "the receiver is gone"
    if not await database.execute_query_all_async(_GONE_SINCE, name=facts.WEBHOOK_GONE_AT, since=_STARTED):
        try:
            return await post(settings, event_id, body)
        except DeliveryFailed as failure:
            problem = str(failure)
            if failure.status == HTTPStatus.GONE:
                await database.execute_query_async(_SET, name=facts.WEBHOOK_GONE_AT, value=str(time.time()))
            elif context.job.attempts + 1 < _ATTEMPTS:
                _log.warning("webhook not delivered", extra=fields(event_id=event_id, problem=problem))
                raise
    await database.execute_query_async(_COUNT, name=facts.WEBHOOKS_GIVEN_UP)
    _log.error("webhook given up", extra=fields(event_id=event_id, problem=problem))
    return None
