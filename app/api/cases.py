"""The case that a request is about: a stored detail with its findings, perhaps with changes."""

from collections.abc import Sequence
from typing import Any

import orjson

from app.api.service import Service
from app.assessment.evaluation import evaluate
from app.assessment.inspections.findings import with_findings
from app.assessment.resolving import Case, resolve
from app.definitions.details import Detail
from app.definitions.errors import faults_under, parse
from app.definitions.options import Options, WhatIf
from app.definitions.references import Reference
from app.definitions.results import Json
from app.files.json_text import merge_patch
from app.store import details, entries
from app.store.database import reading
from app.store.inspection_histories import findings_of


def evaluated(case: Case, options: Options, pointer: str, **planning: Any) -> Json:
    with faults_under(pointer):
        return evaluate([case], options, **planning)[0]


def stored_case(
    service: Service, bridge_id: str, detail_id: str, request: WhatIf, also_named: Sequence[Reference] = ()
) -> Case:
    """A stored detail with the request's changes, and with its findings."""
    with faults_under("/changes" if request.changes else "/detail"):
        with reading(service.database) as connection:
            stored = details.get(connection, bridge_id, detail_id)
            before = orjson.loads(request.detail.to_json() if request.detail else stored.body)
            detail = parse(Detail, merge_patch(before, request.changes))
            findings = findings_of(connection, [stored.pk]).get(stored.pk, ())
            library = entries.library_for(connection, [*detail.references(findings), *also_named])
        return with_findings(resolve(detail, library, stored.year_built), findings, request.day)
