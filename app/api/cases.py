"""The case that a request is about: a stored detail with its findings, perhaps with changes."""

import math
from collections.abc import Sequence
from typing import Any

import orjson

from app.api.service import Service
from app.assessment.evaluation import evaluate
from app.assessment.resolving import Case
from app.definitions.details import Detail
from app.definitions.errors import faults_under, parse
from app.definitions.options import Options, WhatIf
from app.definitions.references import Reference
from app.definitions.results import Json
from app.files.json_text import merge_patch
from app.store import defaults, details
from app.store.cases import as_stored, load_details
from app.store.database import reading
from app.store.details import DetailRow


def evaluated(case: Case, options: Options, pointer: str, **planning: Any) -> Json:
    with faults_under(pointer):
        return evaluate([case], options, **planning)[0]


def stored_case(
    service: Service, bridge_id: str, detail_id: str, request: WhatIf, also_named: Sequence[Reference] = ()
) -> Case:
    """A stored detail with the request's changes, and with its findings."""

    def changed(row: DetailRow) -> Detail:
        before = orjson.loads(request.detail.to_json() if request.detail else row.body)
        # A change to a part of a default keeps the rest of it, as it would keep the rest of the detail's own.
        for field, default in owners.as_json().items():
            is_followed = before.get(field) is None and not (field == "target" and "target_beta" in before)
            if is_followed and isinstance(request.changes.get(field), dict):
                before[field] = default
        # What is supposed marks no work as planned, but it confirms none by leaving the mark out.
        return parse(Detail, merge_patch(before, request.changes)).marked(as_stored(row), math.inf)

    with faults_under("/changes" if request.changes else "/detail"):
        with reading(service.database) as connection:
            row, owners = details.get(connection, bridge_id, detail_id), defaults.read(connection)
            (loaded,) = load_details(connection, [row], definition_of=changed, also_named=also_named)
        return loaded.inputs().case(request.day)
