"""East of UTC, a finding of today can bear UTC's tomorrow."""

from datetime import UTC, datetime, timedelta

import pytest

from app.assessment.case_inputs import CaseInputs
from app.assessment.inputs.inspection_history import history_of
from app.assessment.inspections.dates import Due
from app.assessment.inspections.deadlines import deadline_of
from app.catalogue import catalogue
from app.definitions import options
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput
from app.definitions.inspections import Finding
from app.store import details
from app.store.cases import load_details
from app.store.database import open_database, reading
from tests.harness import bridge, detail

DAY = options.today()
NEXT = DAY + timedelta(days=1)
CRACK = Finding(date=NEXT, finding="crack", crack_length_mm=5)


def set_clock(monkeypatch, day, hour):
    class Clock(datetime):
        @classmethod
        def now(cls, zone):
            return datetime(day.year, day.month, day.day, hour, tzinfo=UTC)

    monkeypatch.setattr(options, "datetime", Clock)


def test_a_date_that_has_begun_somewhere_is_accepted_and_counts_at_once(monkeypatch):
    inputs = CaseInputs(Detail.model_validate(detail()), None, [CRACK], catalogue())
    set_clock(monkeypatch, DAY, 9)
    with pytest.raises(InvalidInput, match="lies in the future"):
        inputs.checked()
    set_clock(monkeypatch, DAY, 10)  # midnight in Kiribati
    history = inputs.completed(inputs.checked(), DAY).history
    assert (history.condition, history.crack.on) == ("cracked", DAY)
    assert Finding.model_validate_json(history.findings[0].to_json()) == CRACK.model_copy(update={"date": DAY})
    set_clock(monkeypatch, NEXT, 12)
    assert inputs.case(DAY).history.condition == "no_crack_recorded"


def test_the_date_that_such_a_crack_sets_still_stands_on_the_next_day(monkeypatch):
    set_clock(monkeypatch, DAY, 23)
    deadline = deadline_of(Due(DAY, "main"), history_of([CRACK], DAY), is_planned=True)
    set_clock(monkeypatch, NEXT, 1)
    assert deadline.is_open(history_of([CRACK], NEXT))


def test_the_api_takes_the_easternmost_date_and_a_job_past_midnight_sees_it(api, server):
    there = (datetime.now(UTC) + timedelta(hours=14)).date()
    api.load(bridge("b", {"d": detail()}))
    crack = {"date": str(there), "finding": "crack", "crack_length_mm": 5}
    assert api.ok("POST", "/v1/bridges/b/details/d/inspections", crack)["date"] == str(there)
    assert [item["verdict"] for item in api.all("/v1/ranking")] == ["cracked"]

    database, before = open_database(server.database_url), there - timedelta(days=1)
    with reading(database) as connection:
        (loaded,) = load_details(connection, [details.get(connection, "b", "d")], as_today=before)
    database.dispose()
    assert loaded.inputs().case(before).history.condition == "cracked"
