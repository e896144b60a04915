"""Browsing the catalogue, and the owner's own entries."""

from collections import Counter
from functools import partial
from itertools import groupby
from typing import Annotated

from fastapi import Request, Response
from pydantic import Field
from sqlalchemy import Connection

from app.api.requests import Using, path_id
from app.catalogue import catalogue
from app.definitions.base import Id, Text
from app.definitions.entries import Sourced
from app.definitions.entry_kinds import ENTRY_MODELS
from app.definitions.errors import InvalidInput
from app.definitions.inspections import Inspection
from app.definitions.references import PRESET, TARGET, Reference
from app.definitions.results import Json
from app.store import defaults, entries, entry_lists
from app.store.database import reading
from app.web import forms, lists
from app.web.catalogue.drawings import drawing_of
from app.web.catalogue.figures import Fact, figures_of, inspection_facts, named
from app.web.catalogue.kinds import SECTIONS, kind_at
from app.web.charts.chart import Chart, Missing
from app.web.rendering import render
from app.web.routing import new_pages

router = new_pages()
ENTRY = "/catalogue/{kind_path}/{entry_id:id}"
EntryId = Annotated[Id, path_id("entry", "my-entry")]
_PAGE_SIZE, USERS_LISTED = 100, 20


class ListQuery(forms.Query):
    search: Annotated[Text, Field(max_length=200)] = ""


def as_entry(kind_name: str, stored: Json) -> Sourced:
    given = {field: value for field, value in stored.items() if field not in ("id", "catalogue")}
    return ENTRY_MODELS[kind_name].model_validate(given)


def entries_listed(request: Request, connection: Connection, kind_name: str, search: str) -> lists.Listing:
    ids = entry_lists.matching(connection, kind_name, search)
    fetch = partial(entry_lists.page, connection, kind_name, ids)
    return lists.listed(request, fetch, len(ids), filters=("search", "deleted"), size=_PAGE_SIZE)


def _defaults(connection: Connection) -> list[Fact]:
    owners = defaults.read(connection)
    target = owners.target or "bruehwiler-kunz"
    library = entries.library_for(connection, owners.references())
    entry = library[Reference(TARGET, target)] if isinstance(target, str) else target
    return [
        ("Target", named(TARGET, target)),
        ("That is", figures_of(entry, library).summary),
        ("Uncertainty", named(PRESET, owners.uncertainty or "standard")),
        *inspection_facts(owners.inspection or Inspection()),
    ]


@router.get("/catalogue")
def show_catalogue(request: Request, service: Using) -> Response:
    with reading(service.database) as connection:
        own, in_force = entry_lists.own_counts(connection), _defaults(connection)
    listed = Counter(name.kind for name in catalogue())
    return render(
        request,
        "catalogue/index.html",
        sections=SECTIONS,
        own=own,
        listed=listed,
        defaults=in_force,
        done=request.query_params.get("done"),
    )


@router.get("/catalogue/{kind_path}")
def list_entries(request: Request, service: Using, kind_path: str) -> Response:
    kind, query = kind_at(kind_path), forms.read(ListQuery, request.query_params)
    with reading(service.database) as connection:
        found = entries_listed(request, connection, kind.name, query.search)
        listed = [as_entry(kind.name, item) for item in found.items]
        library = entries.library_for(connection, [name for entry in listed for name in entry.references()])
    rows = [
        {"id": item["id"], "is_own": not item["catalogue"], "entry": entry, "figures": figures_of(entry, library)}
        for item, entry in zip(found.items, listed, strict=True)
    ]
    # Neighbours often share their source, which is then told once.
    groups = [list(own) for _, own in groupby(rows, lambda row: (row["entry"].source, row["entry"].evidence))]
    return render(
        request,
        "catalogue/list.html",
        kind=kind,
        search=query.search,
        found=found,
        groups=groups,
        deleted=request.query_params.get("deleted"),
    )


@router.get(ENTRY)
def show_entry(request: Request, service: Using, kind_path: str, entry_id: EntryId) -> Response:
    kind = kind_at(kind_path)
    name = Reference(kind.name, entry_id)
    with reading(service.database) as connection:
        stored = entries.get(connection, name)
        library = entries.library_for(connection, [name])
        users = entry_lists.users_of(connection, name, USERS_LISTED)
    entry = library[name]
    try:
        drawing: Chart | Missing | None = drawing_of(entry, library)
    except InvalidInput as error:  # its page must still open, so that it can be put right
        drawing = Missing("It cannot be drawn", error.faults[0].detail)
    return render(
        request,
        "catalogue/entry.html",
        kind=kind,
        id=entry_id,
        is_own=not stored["catalogue"],
        entry=entry,
        figures=figures_of(entry, library),
        drawing=drawing,
        users=users,
        done=request.query_params.get("done"),
    )
