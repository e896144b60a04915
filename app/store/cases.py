"""The one loader of stored details. Whatever assesses or checks a stored detail gets its `Case` from here."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from pydantic import ValidationError
from sqlalchemy import Connection

from app.assessment.case_inputs import CaseInputs, Group
from app.assessment.inputs.inspection_history import brought_forward
from app.assessment.inspections.findings import history_for
from app.assessment.resolving import Case
from app.assessment.stages.bridge import Unresolved
from app.catalogue import Library
from app.definitions.defaults import NO_DEFAULTS, DefaultField, Defaults
from app.definitions.details import Detail
from app.definitions.errors import Fault, InvalidInput
from app.definitions.groups import CrackedLocation, LikeDetail
from app.definitions.inspections import Finding
from app.definitions.references import Reference
from app.definitions.stages import MAX_BRIDGE_DETAILS
from app.store import bridges, details, entries, tables
from app.store.database import among
from app.store.defaults import read as read_defaults
from app.store.details import DetailRow
from app.store.groups import GroupKey, cracked_groups_of
from app.store.inspection_histories import findings_of


class LoadedDetail(NamedTuple):
    """It needs the database no more, so its case can be made with no connection held."""

    row: DetailRow
    detail: Detail | None  # with the owner's defaults; None if it was left unread, or this release cannot read it
    findings: Sequence[Finding]
    named: Sequence[Reference]  # the entries that it and its findings name
    library: Library  # the same for all that were loaded together
    group: Group | None = None  # its like details, if one of them has had a crack
    defaults: Defaults = NO_DEFAULTS  # all of the owner's, whichever it follows

    def inputs(self) -> CaseInputs:
        """Raises InvalidInput if there is no definition."""
        if self.detail is None:
            raise InvalidInput.at("", "its definition cannot be read, and may be from a newer release of Spanlife")
        return CaseInputs(self.detail, self.row.year_built, self.findings, self.library, self.group, self.row.id)


def as_stored(row: DetailRow) -> Detail | None:
    try:
        return Detail.model_validate_json(row.body)
    except ValidationError:
        return None


def defaults_followed(connection: Connection, row: DetailRow) -> tuple[DefaultField, ...]:
    detail = as_stored(row)
    return read_defaults(connection).followed_by(detail) if detail else ()


def load_details(
    connection: Connection,
    rows: Sequence[DetailRow],
    *,
    definition_of: Callable[[DetailRow], Detail | None] = as_stored,
    findings: Mapping[int, Sequence[Finding]] | None = None,
    also_named: Iterable[Reference] = (),
    defaults: Defaults | None = None,
    with_groups: bool = True,
    as_today: date | None = None,
) -> list[LoadedDetail]:
    """In the order of `rows`, with a few queries for any number of them.

    `definition_of`, `findings` by the detail's key, and `defaults` stand in for what is stored.
    The library holds `also_named` too. Only what evaluates nothing may do without the groups.
    `as_today` is a day that has ended but is still ranked as today: the next day's findings count on it.
    """
    if findings is None:
        findings = findings_of(connection, [row.pk for row in rows])
    if as_today:
        findings = {pk: brought_forward(own, as_today) for pk, own in findings.items()}
    if defaults is None:
        defaults = read_defaults(connection)
    parts, all_named = [], set(also_named)
    for row in rows:
        detail, own = definition_of(row), findings.get(row.pk, ())
        detail = defaults.applied_to(detail) if detail else None
        named = detail.references(own) if detail else []
        all_named.update(named)
        parts.append((row, detail, own, named))
    library = entries.library_for(connection, all_named)
    loaded = [LoadedDetail(*part, library, defaults=defaults) for part in parts]
    return _in_groups(connection, loaded, as_today) if with_groups else loaded


def _group_of(loaded: LoadedDetail) -> GroupKey | None:
    name = loaded.detail.group if loaded.detail else loaded.row.group_name
    return GroupKey(loaded.row.bridge_pk, name) if name else None


def _in_groups(connection: Connection, loaded: list[LoadedDetail], as_today: date | None) -> list[LoadedDetail]:
    """Groups that have had no crack cost one query in all."""
    keys = [_group_of(each) if each.detail else None for each in loaded]
    if not any(keys):
        return loaded
    on_bridges = among(tables.details.c.bridge_pk, {key.bridge_pk for key in keys if key})
    cracked = set(cracked_groups_of(connection, on_bridges & tables.details.c.cracked)).intersection(keys)
    for key, each in zip(keys, loaded, strict=True):  # a what-if may take a crack to another group
        if key and any(finding.crack_length_mm for finding in each.findings):
            cracked.add(key)
    if not cracked:
        return loaded
    others = details.inspected_in(connection, cracked, but=[each.row.pk for each in loaded])
    members = defaultdict(list)
    for each in (*loaded, *load_details(connection, others, with_groups=False, as_today=as_today)):
        if each.findings and not each.row.deleted:
            members[_group_of(each)].append(each)
    groups: dict[GroupKey | None, Group] = {key: _group(members[key]) for key in cracked}
    return [each._replace(group=groups.get(key)) for key, each in zip(keys, loaded, strict=True)]


def _group(members: Sequence[LoadedDetail]) -> Group:
    """The crack of a detail that cannot be read still counts, with no β."""
    unread = []
    for each in members:
        if each.detail is None and (cracks := history_for(None, each.findings).fatigue_cracks):
            unrated = [CrackedLocation(found_on=crack.found_on, beta=None, locations=1) for crack in cracks]
            unread.append(LikeDetail(id=each.row.id, cracks=unrated))
    return Group({each.row.id: each.inputs() for each in members if each.detail}, unread)


def cases_of_bridge(
    connection: Connection, bridge_id: str, as_of: date, only: Sequence[str] | None = None
) -> dict[str, Case | Unresolved]:
    """By their ids, each with its findings. Raises NotFound, and InvalidInput past the limit or for an unknown id."""
    rows = details.of_bridge(connection, bridges.get(connection, bridge_id).pk, only, MAX_BRIDGE_DETAILS + 1)
    if len(rows) > MAX_BRIDGE_DETAILS:
        message = f"is required: one request is limited to {MAX_BRIDGE_DETAILS} details, and this bridge has more"
        raise InvalidInput.at("/details", message)
    stored = {row.id for row in rows}
    if unknown := [(index, name) for index, name in enumerate(only or ()) if name not in stored]:
        raise InvalidInput(Fault(f"/details/{index}", f"the bridge has no detail '{name}'") for index, name in unknown)
    return {loaded.row.id: _case_or_why_not(loaded, as_of) for loaded in load_details(connection, rows)}


def _case_or_why_not(loaded: LoadedDetail, as_of: date) -> Case | Unresolved:
    try:
        return loaded.inputs().case(as_of)
    except InvalidInput as error:
        condition = history_for(loaded.detail, loaded.findings, as_of).condition
        return Unresolved(loaded.row.name, str(error), condition, loaded.row.screening)
