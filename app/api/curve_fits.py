"""Fitting an S-N curve, from JSON or a table. Nothing is stored."""

import io
from typing import Annotated

from fastapi import Query, Request, Response

from app.api.bodies import MAX_BODY_BYTES, spool_body
from app.api.concurrency_limit import answer_when_free
from app.api.requests import Using
from app.api.routing import new_router
from app.assessment.measurements.fitting.pooling import pool
from app.assessment.measurements.fitting.specimens import fit_tests
from app.definitions import examples
from app.definitions.curve_fits import CurveFit, CurveFitRequest, FitTableOptions
from app.definitions.errors import Fault, InvalidInput, parse, pointer_to
from app.definitions.results import Json
from app.files.fatigue_tests import read_fit_request
from app.files.json_text import read_json
from app.files.opening import is_json

router = new_router("Decisions", needs="read")
_BODY = {
    "required": True,
    "content": {
        "application/json": {"schema": {"$ref": "#/components/schemas/CurveFitRequest"}},
        "text/csv": {"schema": {"type": "string"}, "example": examples.TESTS_TEXT},
    },
}


def _fit(body: io.BytesIO, options: FitTableOptions) -> Json:
    warnings: list[Json] = []
    if not is_json(body):
        request, warnings = read_fit_request(body, options)
    elif given := [name for name, value in options if value != FitTableOptions.model_fields[name].default]:
        raise InvalidInput(Fault(pointer_to(name), "is for a table. JSON holds its options itself") for name in given)
    else:
        request = parse(CurveFitRequest, read_json(body.getvalue()))
    fit = pool(request.regressions, request) if request.regressions else fit_tests(request.tests or [], request)
    return fit | {"warnings": fit["warnings"] + warnings}


@router.post("/curve-fits", response_model=CurveFit, openapi_extra={"requestBody": _BODY})
async def fit_a_curve(request: Request, service: Using, options: Annotated[FitTableOptions, Query()]) -> Response:
    """Fit an S-N curve to tests with run-outs, or pool regressions. The body is JSON, or a table with these options."""
    body = io.BytesIO()
    await spool_body(request, body, MAX_BODY_BYTES)
    return await answer_when_free(service, lambda: _fit(body, options))
