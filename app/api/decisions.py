"""The papers' decisions on a detail, a bridge or a code. Nothing is stored."""

from functools import partial
from typing import Annotated

from fastapi import Body, Response

from app.api.bridges import BRIDGE, DETAIL
from app.api.cases import stored_case
from app.api.concurrency_limit import answer_when_free
from app.api.requests import BridgeId, DetailId, Using
from app.api.routing import new_router
from app.api.service import Service
from app.assessment.calibration.beta_lines import beta_lines
from app.assessment.calibration.partial_factor import calibrate
from app.assessment.case_inputs import case_of_request
from app.assessment.resolving import Case
from app.assessment.sensitivity.study import sensitivity
from app.assessment.stages.bridge import assess_bridge
from app.assessment.stages.detail import assess_detail
from app.definitions.beta_lines import BetaLineRequest, BetaLines
from app.definitions.calibrations import Calibration, CalibrationRequest
from app.definitions.errors import faults_under
from app.definitions.options import WhatIf
from app.definitions.results import Json
from app.definitions.sensitivities import Sensitivity, SensitivityOptions, SensitivityRequest
from app.definitions.stages import (
    BridgeStagedRequest,
    StagedAssessment,
    StagedBridge,
    StagedRequest,
    StageOptions,
    StoredStagedRequest,
)
from app.definitions.studies import DetailStudy
from app.store.cases import cases_of_bridge
from app.store.database import reading
from app.store.entries import library_of

router = new_router("Decisions", needs="read")


def _own_case(service: Service, request: DetailStudy) -> Case:
    evaluation = request.evaluation()
    return case_of_request(evaluation, library_of(service.database, evaluation.references()))


def _staged(case: Case, options: StageOptions) -> Json:
    with faults_under("/detail"):
        return assess_detail(case, options)


@router.post("/staged-assessments", response_model=StagedAssessment)
async def assess_in_stages(service: Using, request: StagedRequest) -> Response:
    """Brühwiler and Kunz's stages for the detail in the body: where it passes, and the load that it can take."""
    return await answer_when_free(service, lambda: _staged(_own_case(service, request), request))


@router.post(f"{DETAIL}/staged-assessments", response_model=StagedAssessment)
async def assess_stored_detail_in_stages(
    service: Using,
    bridge_id: BridgeId,
    detail_id: DetailId,
    request: Annotated[StoredStagedRequest, Body(default_factory=StoredStagedRequest)],
) -> Response:
    """The stages of a stored detail with its findings, as it is or with changes."""
    what_if = WhatIf(as_of=request.as_of, changes=request.changes)
    return await answer_when_free(
        service, lambda: _staged(stored_case(service, bridge_id, detail_id, what_if), request)
    )


@router.post(f"{BRIDGE}/staged-assessments", response_model=StagedBridge)
async def assess_bridge_in_stages(
    service: Using,
    bridge_id: BridgeId,
    request: Annotated[BridgeStagedRequest, Body(default_factory=BridgeStagedRequest)],
) -> Response:
    """The stages of each of a bridge's details, the ranked list of critical ones, and the bridge's admissible load."""

    def work() -> Json:
        with reading(service.database) as connection:
            cases = cases_of_bridge(connection, bridge_id, request.day, request.details)
        return assess_bridge(bridge_id, cases, request)

    return await answer_when_free(service, work)


@router.post("/sensitivities", response_model=Sensitivity)
async def study_sensitivity(service: Using, request: SensitivityRequest) -> Response:
    """The distribution of the detail's remaining life, three scenarios, one change at a time, and what to measure."""
    library_for = partial(library_of, service.database)
    return await answer_when_free(service, lambda: sensitivity(_own_case(service, request), request, library_for))


@router.post(f"{DETAIL}/sensitivities", response_model=Sensitivity)
async def study_stored_sensitivity(
    service: Using,
    bridge_id: BridgeId,
    detail_id: DetailId,
    request: Annotated[SensitivityOptions, Body(default_factory=SensitivityOptions)],
) -> Response:
    """The same for a stored detail, with its findings."""

    def work() -> Json:
        case = stored_case(service, bridge_id, detail_id, WhatIf(as_of=request.as_of))
        return sensitivity(case, request, partial(library_of, service.database))

    return await answer_when_free(service, work)


@router.post("/calibrations", response_model=Calibration)
async def calibrate_code(service: Using, request: CalibrationRequest) -> Response:
    """For details designed to a code: each β, their range, and the partial factor that brings them to a target."""
    return await answer_when_free(
        service, lambda: calibrate(request, library_of(service.database, request.references()))
    )


@router.post("/beta-lines", response_model=BetaLines)
async def fit_beta_lines(service: Using, request: BetaLineRequest) -> Response:
    """The straight line of β against log₁₀ N, for each detail and for the group."""
    return await answer_when_free(
        service, lambda: beta_lines(request, library_of(service.database, request.references()))
    )
