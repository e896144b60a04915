"""A verdict's code is fixed, and says nothing of its place in the order of severity."""

from itertools import combinations

from sqlalchemy import SmallInteger, func, literal, select
from sqlalchemy.dialects.postgresql import ARRAY

from app.assessment.network.ranking import VERDICTS
from app.store import verdicts
from app.store.verdicts import BY_CODE, CODES, severity, worst


def test_every_verdict_has_a_code_of_its_own_and_the_released_ones_stay():
    assert sorted(BY_CODE.values()) == sorted(VERDICTS)
    assert [BY_CODE[code] for code in range(5)] == [
        "cracked",
        "unknown",
        "below_target",
        "below_target_by_horizon",
        "holds",
    ]


def test_a_later_verdict_takes_any_place_in_the_order(database, monkeypatch):
    monkeypatch.setitem(CODES, "made_up", max(CODES.values()) + 1)
    with database.connect() as connection:
        for place in range(len(VERDICTS) + 1):
            order = (*VERDICTS[:place], "made_up", *VERDICTS[place:])
            monkeypatch.setattr(verdicts, "VERDICTS", order)
            for worse, better in combinations([CODES[verdict] for verdict in order], 2):
                code = func.unnest(literal([better, None, worse], ARRAY(SmallInteger))).column_valued()
                assert connection.scalar(select(worst(code))) == worse
                assert connection.scalars(select(code).order_by(severity(code))).all() == [worse, better, None]
