"""A detail's workings, and its correction factor. Nothing is stored."""

from collections.abc import Callable
from datetime import date
from typing import Annotated, TypeVar

from fastapi import Body, Response

from app.api.bridges import DETAIL
from app.api.cases import stored_case
from app.api.concurrency_limit import answer_when_free
from app.api.requests import BridgeId, DetailId, Using
from app.api.routing import new_router
from app.api.service import Service
from app.assessment.calibration.correction_factor import correction
from app.assessment.resolving import Case, resolve
from app.assessment.workings.breakdown import workings
from app.definitions.corrections import Correction, CorrectionOptions, CorrectionRequest
from app.definitions.entries import named_by
from app.definitions.errors import faults_under
from app.definitions.options import WhatIf
from app.definitions.references import TRAIN, Reference
from app.definitions.results import Json
from app.definitions.workings import OwnDetail, Workings, WorkingsOptions, WorkingsRequest
from app.store.entries import library_of

_Options = TypeVar("_Options", bound=WorkingsOptions | CorrectionOptions)

router = new_router("Workings", needs="read")


def _case(service: Service, of: OwnDetail | tuple[str, str], as_of: date | None, named: list[Reference]) -> Case:
    """The request's own detail, or a stored one with its findings, by its bridge's id and its own."""
    if not isinstance(of, OwnDetail):
        return stored_case(service, *of, WhatIf(as_of=as_of), named)
    with faults_under("/detail"):
        return resolve(of.detail, library_of(service.database, [*of.detail.references(), *named]), of.year_built)


async def _study(
    service: Service, of: OwnDetail | tuple[str, str], options: _Options, study: Callable[[Case, _Options], Json]
) -> Response:
    named = named_by(TRAIN, options.train if isinstance(options, WorkingsOptions) else options.load_model)
    return await answer_when_free(service, lambda: study(_case(service, of, options.as_of, named), options))


@router.post("/workings", response_model=Workings)
async def show_workings(service: Using, request: WorkingsRequest) -> Response:
    """One train's stress history, each period's spectrum, and each period's and train's share of the damage."""
    return await _study(service, request, request, workings)


@router.post(f"{DETAIL}/workings", response_model=Workings)
async def show_stored_workings(
    service: Using,
    bridge_id: BridgeId,
    detail_id: DetailId,
    options: Annotated[WorkingsOptions, Body(default_factory=WorkingsOptions)],
) -> Response:
    """The workings of a stored detail."""
    return await _study(service, (bridge_id, detail_id), options, workings)


@router.post("/correction-factors", response_model=Correction)
async def compute_correction_factor(service: Using, request: CorrectionRequest) -> Response:
    """Kunz and Hirt's α against future trains, with its scatter, and the strength that the traffic requires."""
    return await _study(service, request, request, correction)


@router.post(f"{DETAIL}/correction-factors", response_model=Correction)
async def compute_stored_correction_factor(
    service: Using,
    bridge_id: BridgeId,
    detail_id: DetailId,
    options: Annotated[CorrectionOptions, Body(default_factory=CorrectionOptions)],
) -> Response:
    """The correction factor of a stored detail."""
    return await _study(service, (bridge_id, detail_id), options, correction)
