"""A recurring job. The usual times are chosen in words, and any other is written as in cron."""

import calendar
import re
from functools import cache
from zoneinfo import available_timezones

from sqlalchemy import Connection

from app.definitions.errors import InvalidInput
from app.definitions.results import Json
from app.web.choices import route_options
from app.web.forms import Check, Choice, Number, PageForm, Text

_WEEKDAYS = {str((number + 1) % 7): name for number, name in enumerate(calendar.day_name)}  # cron's Sunday is 0
_USUAL = re.compile(r"(\d\d?) (\d\d?) (?:\* \* \*|\* \* ([0-6])|([1-9]|1\d|2[0-8]) \* \*)")
_IN_WORDS = ("daily", "weekly", "monthly")
_LAST_DAY = 28  # that every month has


@cache
def _zones() -> list[tuple[str, str]]:
    return [(name, name.replace("_", " ")) for name in ("UTC", *sorted(n for n in available_timezones() if "/" in n))]


def _all_zones(_: Connection) -> list[tuple[str, str]]:
    return _zones()


def _read(cron: str) -> Json:
    if not (found := _USUAL.fullmatch(cron)):
        return {"repeat": "cron", "cron": cron}
    minute, hour, weekday, day = found.groups()
    at = {"time": f"{int(hour):02}:{int(minute):02}"}
    if weekday:
        return at | {"repeat": "weekly", "weekday": weekday}
    return at | ({"repeat": "monthly", "day": int(day)} if day else {"repeat": "daily"})


def in_words(cron: str) -> str:
    match _read(cron):
        case {"repeat": "daily", "time": time}:
            return f"Every day at {time}"
        case {"repeat": "weekly", "time": time, "weekday": weekday}:
            return f"Every {_WEEKDAYS[weekday]} at {time}"
        case {"repeat": "monthly", "time": time, "day": day}:
            return f"On day {day} of each month at {time}"
        case _:
            return f"By the cron expression {cron}"


class _TimeOfDay(Text):
    def from_text(self, text: str) -> str:
        if not (found := re.fullmatch(r"([01]?\d|2[0-3])(?:[:.h]?([0-5]\d))?", text)):
            raise ValueError("must be a time of day on the 24-hour clock, such as 02:00")
        return f"{int(found[1]):02}:{found[2] or '00'}"


class RecurringJobForm(PageForm):
    repeat = Choice(
        "Runs", {"daily": "Every day", "weekly": "Every week", "monthly": "Every month", "cron": "At other times"}
    )
    weekday = Choice("On", _WEEKDAYS, when=("repeat", "weekly"))
    day = Number("On the month's day", whole=True, required=True, default=1, when=("repeat", "monthly"))
    time = _TimeOfDay("At", required=True, default="02:00", when=("repeat", *_IN_WORDS))
    cron = Text(
        "Cron expression", required=True, when=("repeat", "cron"), hint="Minute, hour, day, month and day of the week."
    )
    timezone = Choice("Time zone", _all_zones, default="UTC")
    route = Choice("Route", route_options, to="job/scope/route", blank="The whole network")
    horizon_years = Number("Horizon", "years", to="job/horizon_years", blank="25")
    stale = Check(
        "Only stale and unevaluated details",
        to="job/scope/stale",
        hint="That is quick, but the other results keep their date. Let a job evaluate all of them now and then.",
    )
    plan_inspections = Check("Plan the inspections too", to="job/plan_inspections", left_out=True)

    def to_form(self, stored: Json) -> Json:
        return {name: value for name, value in stored.items() if name != "cron"} | _read(stored["cron"])

    def from_form(self, document: Json) -> Json:
        repeat, time = document.pop("repeat"), document.pop("time", "")
        day, weekday = document.pop("day", "*"), document.pop("weekday", "*")
        if repeat == "cron":
            return document
        if day != "*" and not 1 <= day <= _LAST_DAY:
            raise InvalidInput.at("/day", f"must be from 1 to {_LAST_DAY}, so that no month is passed over")
        hour, minute = map(int, time.split(":"))
        return document | {"cron": f"{minute} {hour} {day} * {weekday}"}


class NewRecurringJobForm(RecurringJobForm):
    id = Text("Name", required=True, leading=True, hint="Such as nightly. It cannot be changed later.")
