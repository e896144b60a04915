from typing import NamedTuple

import pytest
from sqlalchemy import false, literal, select

from app.store.rows import all_rows


class Span(NamedTuple):
    name: str
    length_m: int


def test_a_field_takes_the_column_of_its_name_and_a_missing_one_is_an_error_even_with_no_rows(database):
    length, other, name = literal(20).label("length_m"), literal(1).label("other"), literal("a").label("name")
    with database.connect() as connection:
        assert all_rows(connection, Span, select(length, other, name)) == [Span(name="a", length_m=20)]
        with pytest.raises(ValueError, match="name"):
            all_rows(connection, Span, select(length, other).where(false()))
