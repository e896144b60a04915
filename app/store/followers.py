"""Checking that the stored details which follow a default can take a change to it."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, select, true

from app.assessment.case_inputs import CaseInputs
from app.assessment.inputs.defaults import check_defaults
from app.assessment.inputs.entries import check_entry
from app.assessment.work import check_plan, check_work
from app.catalogue import Library, catalogue
from app.definitions.defaults import DEFAULT_FIELDS, NO_DEFAULTS, DefaultField, Defaults
from app.definitions.entries import Sourced
from app.definitions.errors import Fault, InvalidInput
from app.definitions.options import Options, today
from app.definitions.references import Reference
from app.priority import let_findings_pass
from app.store import defaults, details, entries, tables
from app.store.cases import LoadedDetail, load_details
from app.store.errors import Conflict

_DETAILS_AT_ONCE = 1000
_MOST_NAMED = 10

DetailIds = tuple[str, str]  # its bridge's, and its own


class Change(NamedTuple):
    defaults: Defaults  # as they are to be
    entries: Library  # which are to stand in for stored ones, or to be added
    replaced: Collection[DetailIds] = ()  # details that are stored anew with it, and are checked there


class _Fit(NamedTuple):
    """Why a detail cannot be evaluated, and why its inspections cannot be planned."""

    evaluation: Fault | None = None
    plan: Fault | None = None


def fields_changed(connection: Connection, change: Change) -> list[DefaultField]:
    """Also through an entry that they name."""
    changed = change.defaults.differing_from(defaults.read(connection))
    named = {name: change.entries[name] for name in change.defaults.references() if name in change.entries}
    for name, written in entries.changes_by(connection, named).items():
        if written != "unchanged":
            changed += change.defaults.naming(name)
    return [field for field in DEFAULT_FIELDS if field in changed]


def check_change(connection: Connection, change: Change, among: ColumnElement[bool] | None = None) -> None:
    """Raises InvalidInput, with pointers from the defaults. A fault that a detail has already does not count."""
    fields = fields_changed(connection, change)
    if not fields:
        return
    check_defaults(
        change.defaults, entries.library_for(connection, change.defaults.references(), instead=change.entries)
    )
    which = defaults.followers_of(fields) & (true() if among is None else among)
    pks = connection.scalars(select(tables.details.c.pk).where(which).order_by(tables.details.c.pk)).all()
    faults: list[Fault] = []
    for start in range(0, len(pks), _DETAILS_AT_ONCE):
        for loaded, fault in _new_faults(connection, pks[start : start + _DETAILS_AT_ONCE], change):
            faults.append(_of_the_default(fault, loaded, fields))
            if len(faults) == _MOST_NAMED:
                raise InvalidInput(faults)
    if faults:
        raise InvalidInput(faults)


def check_entry_change(connection: Connection, name: Reference, entry: Sourced) -> None:
    """Before an entry is written, as the defaults may name it. Raises Conflict."""
    owners = defaults.read(connection)
    if not owners.naming(name) or name in catalogue():
        return
    check_entry(entry, entries.library_for(connection, entry.references()))
    try:
        check_change(connection, Change(owners, {name: entry}))
    except InvalidInput as error:
        raise Conflict(f"The change to the {name} would break the owner's defaults: {error}") from None


def _new_faults(connection: Connection, pks: Sequence[int], change: Change) -> Iterator[tuple[LoadedDetail, Fault]]:
    rows = [row for row in details.by_keys(connection, pks) if (row.bridge_id, row.id) not in change.replaced]
    present = defaults.read(connection)
    own = load_details(connection, rows, defaults=NO_DEFAULTS, with_groups=False)
    named = {name for loaded in own for name in loaded.named}
    before = entries.library_for(connection, [*named, *present.references()])
    after = entries.library_for(connection, [*named, *change.defaults.references()], instead=change.entries)
    for loaded in (each for each in own if each.detail):
        let_findings_pass()
        new = _fit(loaded.inputs(), change.defaults, after)
        if any(new):
            old = _fit(loaded.inputs(), present, before)
            if new.evaluation and not old.evaluation:
                yield loaded, new.evaluation
            elif new.plan and not any(old):
                yield loaded, new.plan


def _fit(inputs: CaseInputs, owners: Defaults, library: Library) -> _Fit:
    """For a job with the usual options."""
    options = Options(as_of=today())
    try:
        case = inputs._replace(detail=owners.applied_to(inputs.detail), library=library).case(options.day)
        check_work(case, options)
    except InvalidInput as error:
        return _Fit(evaluation=error.faults[0])
    try:
        check_plan(case, options)
    except InvalidInput as error:
        return _Fit(plan=error.faults[0])
    return _Fit()


def _of_the_default(fault: Fault, loaded: LoadedDetail, fields: Sequence[DefaultField]) -> Fault:
    who = f"'{loaded.row.id}' on '{loaded.row.bridge_id}' follows this default, and cannot take it"
    if fault.field in fields:
        return Fault(fault.pointer, f"{who}: {fault.detail}")
    place = f"its {fault.pointer.removeprefix('/')}" if fault.pointer else "it"
    return Fault(f"/{fields[0]}" if len(fields) == 1 else "", f"{who}: {place} {fault.detail}")
