"""Which of a table's columns holds which field."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from app.definitions.errors import Fault, InvalidInput, did_you_mean
from app.files.inventory.columns import ANY_FIELDS, FIELDS, Field
from app.files.inventory.members import without_stray_members
from app.files.inventory.register import without_stray_columns
from app.files.inventory.strays import without_strays
from app.files.tables import Column, Table
from app.files.tables.cells import numbers_in
from app.files.tables.headers import key_of
from app.files.tables.meanings import advice, mismatch, unit_of_field
from app.files.tables.units import MOST_WORDS, Quantity, unit_named, words_of

Matches = dict[str, list[Column]]  # an id may be joined from several columns


def mapping_of(pairs: Sequence[str]) -> dict[str, list[str]]:
    """The owner's own titles, by field."""
    mapping = defaultdict(list)
    for pair in pairs:
        name, _, title = pair.partition(":")
        if name not in ANY_FIELDS or not title:
            hint = "" if name in ANY_FIELDS else did_you_mean(name, ANY_FIELDS)
            raise InvalidInput.at("/map", f"'{pair}' must be a field, a colon and your column, as in route:Line.{hint}")
        mapping[name].append(title)
        if len(mapping[name]) > 1 and ANY_FIELDS[name].kind != "text":
            raise InvalidInput.at("/map", f"{name} is given twice, and only text can be joined from several columns")
    return dict(mapping)


def scales_of(pairs: Sequence[str]) -> dict[str, float]:
    """The factors that convert the owner's values, by field."""
    scales: dict[str, float] = {}
    for pair in pairs:
        name, _, text = pair.partition(":")
        numeric = [field.name for field in ANY_FIELDS.values() if field.kind in ("number", "numbers")]
        factors = numbers_in(text.strip())
        factor = factors.get(",") if "," in text else factors.get(".")
        if name not in numeric or not factor or name in scales:
            hint = "" if name in numeric else did_you_mean(name, numeric)
            message = "must be a field of numbers, given once, a colon and a factor, as in range_mpa:6.895"
            raise InvalidInput.at("/scale", f"'{pair}' {message}.{hint}")
        scales[name] = factor
    return scales


def expected_titles(mapping: dict[str, list[str]]) -> set[str]:
    own = (title for titles in mapping.values() for title in titles)
    return {*own, "id", "name", *(name for field in ANY_FIELDS.values() for name in (field.name, *field.aliases))}


def _without_units(table: Table) -> dict[tuple[str, Quantity], list[Column]]:
    """The columns whose headers end with a unit, by the rest of the header and the unit's quantity."""
    columns = defaultdict(list)
    for column in table.columns:
        words = words_of(column.name[:100])
        for count in range(max(len(words) - MOST_WORDS - 1, 1), len(words) + 1):
            rest = words[count:]
            spellings = (" ".join(rest).removeprefix("in "), "/".join(rest)) if rest else (column.unit,)
            if unit := next(filter(None, map(unit_named, spellings)), None):
                columns["".join(words[:count]), unit.quantity].append(column)
    return columns


def match(table: Table, mapping: dict[str, list[str]], fields: Mapping[str, Field]) -> Matches:
    """By the owner's titles, then by the fields' names, by their other names, and last by a name in another unit."""
    matches: Matches = {}
    for name, titles in mapping.items():
        if name in fields and all(columns := [table.find(title) for title in titles]):
            matches[name] = [column for column in columns if column]
    free = [field for field in fields.values() if field.name not in mapping]
    for field in free:
        _take(matches, field.name, [table.find(field.name)])
    for field in free:
        _take(matches, field.name, map(table.find, field.aliases))
    in_any_unit = _without_units(table)
    for field in free:
        for stem, unit in map(unit_of_field, (field.name, *field.aliases)):
            _take(matches, field.name, in_any_unit.get((key_of(stem), unit.quantity), ()) if unit else ())
    return matches


def _take(matches: Matches, name: str, columns: Iterable[Column | None]) -> None:
    for column in () if name in matches else columns:
        if column and not any(column in taken for taken in matches.values()):
            matches[name] = [column]
            return


def matches_of(table: Table, mapping: dict[str, list[str]]) -> Matches:
    matches = match(table, mapping, FIELDS)
    # Bare titles belong to what a row is about.
    if "metadata" in matches and "detail_id" not in matches and "metadata" not in mapping:
        matches.setdefault("bridge_metadata", matches.pop("metadata"))
    for name, title in (
        ("bridge_id", "id"),
        ("detail_name" if "detail_id" in matches else "bridge_name", "name"),
        ("finding_technique" if "finding" in matches else "inspection_technique", "technique"),
    ):
        if name not in mapping:
            _take(matches, name, map(table.find, [title]))
    if "finding" not in matches:  # a register has dates and notes of its own, but a crack is never passed over
        matches = {
            name: columns
            for name, columns in matches.items()
            if FIELDS[name].owner != "finding" or name == "crack_length_mm"
        }
    return without_stray_columns(without_stray_members(without_strays(table, matches, mapping), mapping))


def mismatches(
    table: Table, matches: Matches, scales: Mapping[str, float], fields: Mapping[str, Field] = FIELDS
) -> Iterator[Fault]:
    """Headers that say another quantity or unit than their field has, and that no scale converts."""
    for name, (column, *_) in matches.items():
        if name not in scales and fields[name].kind in ("number", "numbers") and (found := mismatch(column, name)):
            yield Fault("", advice(found, name, f"scale={name}:"), table.header_row or None, column.title)
