"""Studies of one detail beside its β: its workings, and its correction factor. Nothing is stored."""

from collections.abc import Callable
from typing import Annotated

from fastapi import Body, Response

from app.api.bridges import DETAIL
from app.api.evaluations import in_turn
from app.api.requests import BridgeId, DetailId, Service, Using
from app.api.routing import new_router
from app.assessment.corrections import correction
from app.assessment.resolving import Case, resolve
from app.assessment.workings import workings
from app.definitions.corrections import Correction, CorrectionOptions, CorrectionRequest
from app.definitions.curves import named_by
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput
from app.definitions.references import TRAIN
from app.definitions.results import Json
from app.definitions.trains import Train
from app.definitions.workings import OwnDetail, Workings, WorkingsOptions, WorkingsRequest
from app.store import details, entries
from app.store.database import reading

router = new_router("Workings", needs="read")


async def _study(
    service: Service, of: OwnDetail | tuple[str, str], train: Train | str | None, study: Callable[[Case], Json]
) -> Response:
    """Of the request's own detail, or of a stored one by its bridge's id and its own."""

    def work() -> Json:
        with reading(service.database) as connection:
            if isinstance(of, OwnDetail):
                detail, year_built = of.detail, of.year_built
            else:
                stored = details.get(connection, *of)
                detail, year_built = Detail.model_validate_json(stored.body), stored.year_built
            library = entries.library_for(connection, [*detail.references(), *named_by(TRAIN, train)])
        try:
            case = resolve(detail, library, year_built)
        except InvalidInput as error:
            raise error.under("/detail") from None
        return study(case)

    return await in_turn(service, "", work)


@router.post("/workings", response_model=Workings)
async def show_workings(service: Using, request: WorkingsRequest) -> Response:
    """One train's stress history, each period's spectrum, and each period's and train's share of the damage."""
    return await _study(service, request, request.train, lambda case: workings(case, request))


@router.post(f"{DETAIL}/workings", response_model=Workings)
async def show_stored_workings(
    service: Using,
    bridge_id: BridgeId,
    detail_id: DetailId,
    options: Annotated[WorkingsOptions, Body(default_factory=WorkingsOptions)],
) -> Response:
    """The workings of a stored detail."""
    return await _study(service, (bridge_id, detail_id), options.train, lambda case: workings(case, options))


@router.post("/correction-factors", response_model=Correction)
async def compute_correction_factor(service: Using, request: CorrectionRequest) -> Response:
    """Kunz and Hirt's α against future trains, with its scatter, and the strength that the traffic requires."""
    return await _study(service, request, request.load_model, lambda case: correction(case, request))


@router.post(f"{DETAIL}/correction-factors", response_model=Correction)
async def compute_stored_correction_factor(
    service: Using,
    bridge_id: BridgeId,
    detail_id: DetailId,
    options: Annotated[CorrectionOptions, Body(default_factory=CorrectionOptions)],
) -> Response:
    """The correction factor of a stored detail."""
    return await _study(service, (bridge_id, detail_id), options.load_model, lambda case: correction(case, options))
