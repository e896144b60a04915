"""Jobs that evaluate stored details, once or on a schedule."""

from datetime import UTC, date, datetime, timedelta
from functools import cache
from typing import Annotated, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim, CronSimError
from pydantic import Field, model_validator

from app.definitions.base import Answer, Definition, Id, examples, refusal
from app.definitions.errors import did_you_mean
from app.definitions.options import Options

JobState = Literal["queued", "running", "succeeded", "failed", "cancelled"]
JobKind = Literal["evaluation", "scenario", "programme"]
ACTIVE_STATES: tuple[JobState, ...] = ("queued", "running")


class Scope(Definition):
    """A detail must meet every condition given."""

    bridges: Annotated[list[Id], Field(min_length=1, max_length=100_000)] | None = None
    """Only these bridges, by id."""
    route: Id | None = None
    """Only the bridges on this route."""
    stale: bool = False
    """Only details whose result is stale, or that have none. In a job with plans, the same goes for their plans."""


class JobRequest(Options):
    model_config = examples({"method": "monte_carlo", "scope": {"stale": True}})

    scope: Scope = Scope()
    """Which details to evaluate. Left out, all of them."""
    plan_inspections: bool = True
    """Whether each detail gets an inspection plan too. If not, the schedule stays as it is."""
    publish: bool = True
    """Whether the results enter the live ranking. They never do for a date other than today."""


class Job(Answer):
    id: int
    """The job's number. A later job has a higher one."""
    kind: JobKind
    """A `scenario` has its answers under /v1/scenarios, and a `programme` under /v1/programmes, by the same number."""
    state: JobState
    """`succeeded` once every detail has a result or a stated failure; `failed` if all of them failed, or if the
    job could not be carried out."""
    total: int
    """The number of details in its scope when it was accepted."""
    done: int
    """Details with a result so far."""
    failed: int
    """Details that could not be evaluated; see its `failures`. At the end, `done` + `failed` = `total`."""
    published: bool
    """Whether its results enter the live ranking. If not, /v1/ranking?job=ID shows them."""
    as_of: date
    """The date of its evaluations."""
    request: JobRequest
    """What was asked for, with the defaults filled in."""
    recurring_job_id: str | None
    """The recurring job that started it."""
    pruned: bool
    """Whether some of its results have been pruned."""
    created_at: datetime
    """When it was accepted."""
    started_at: datetime | None
    """When a worker first took part of it."""
    finished_at: datetime | None
    """When it ended."""


_timezones = cache(available_timezones)


class RecurringJob(Definition):
    model_config = examples({"cron": "0 2 * * *", "timezone": "Europe/Zurich", "job": {"scope": {"stale": True}}})

    cron: Annotated[str, Field(max_length=200)]
    """Minute, hour, day of month, month and day of week, as in cron. A sixth field in front gives seconds."""
    timezone: Annotated[str, Field(max_length=200)] = "UTC"
    """The IANA time zone in which `cron` is read."""
    job: JobRequest = JobRequest()
    """The job to start, as for POST /v1/jobs. Leave out `as_of`, so that each run is for its own day."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.timezone not in _timezones():
            hint = did_you_mean(self.timezone, _timezones())
            raise refusal(f"'{self.timezone}' is not an IANA time zone.{hint}", "timezone")
        try:
            self.next_run_after(datetime.now(UTC))
        except (CronSimError, ValueError) as error:
            raise refusal(f"is not a cron expression such as '0 2 * * *': {error}", "cron") from None
        except StopIteration:
            raise refusal("names no time that will ever come", "cron") from None
        return self

    def next_run_after(self, moment: datetime) -> datetime:
        # CronSim allows for a change of the clocks only with five fields, so it finds the minutes alone.
        seconds = sorted(CronSim(self.cron, moment).seconds)
        earlier = (moment.astimezone(UTC) - timedelta(minutes=1)).astimezone(ZoneInfo(self.timezone))
        minutes = CronSim(" ".join(self.cron.split()[-5:]), earlier)
        times = (minute.astimezone(UTC) + timedelta(seconds=second) for minute in minutes for second in seconds)
        # In the hour that autumn repeats, the next time by the clock may already have passed.
        return next(time for time in times if time > moment)
