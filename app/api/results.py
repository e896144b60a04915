"""Stored results."""

from typing import Annotated

from fastapi import Query, Response

from app.api.answers import answer
from app.api.bridges import DETAIL
from app.api.concurrency_limit import answer_when_free
from app.api.lists import Listed
from app.api.requests import BridgeId, DetailId, Using, path_number
from app.api.routing import new_router
from app.api.service import Service
from app.api.shapes import HistoryPoint, List, StoredResult
from app.assessment.comparisons.results import compare_results
from app.definitions.comparisons import ResultComparison
from app.definitions.options import Evaluation
from app.definitions.results import Json
from app.store import comparisons, details, results
from app.store.database import reading

router = new_router("Results")
ResultId = Annotated[int, path_number("result")]
OtherResultId = Annotated[
    int | None,
    Query(
        alias="with",
        ge=1,
        lt=2**63,
        description="Another result of the same detail. Left out, the one before.",
        openapi_examples={"example": {"value": 1}},
    ),
]


@router.get(f"{DETAIL}/results", response_model=List[StoredResult])
def list_results(listed: Listed, bridge_id: BridgeId, detail_id: DetailId) -> Response:
    """A detail's results from every job, newest first. They stay after the detail is deleted."""
    return listed(
        lambda connection, window: results.page(
            connection, details.get(connection, bridge_id, detail_id, or_deleted=True).pk, window
        )
    )


@router.get(f"{DETAIL}/history", response_model=List[HistoryPoint])
def get_history(listed: Listed, bridge_id: BridgeId, detail_id: DetailId) -> Response:
    """A detail's β over its published results, oldest first."""
    return listed(
        lambda connection, window: results.history(
            connection, details.get(connection, bridge_id, detail_id, or_deleted=True).pk, window
        )
    )


@router.get("/results/{result_id}", response_model=StoredResult)
def get_result(service: Using, result_id: ResultId) -> Response:
    """One result."""
    with reading(service.database) as connection:
        return answer(results.get(connection, result_id))


@router.get("/results/{result_id}/input", response_model=Evaluation)
def get_result_input(service: Using, result_id: ResultId) -> Response:
    """The result's whole input, as it was then. Send it to POST /v1/evaluations to recompute the result."""
    with reading(service.database) as connection:
        return answer(results.input_of(connection, result_id))


def comparison_of(service: Service, result_id: int, with_id: int | None) -> Json:
    with reading(service.database) as connection:
        before, after = comparisons.sides(connection, result_id, with_id)
    return compare_results(before, after)


@router.get("/results/{result_id}/comparison", response_model=ResultComparison)
async def compare_result(service: Using, result_id: ResultId, with_id: OtherResultId = None) -> Response:
    """Why β changed: what differs in two results' inputs, and the parts due to the engine, time and those inputs."""
    return await answer_when_free(service, lambda: comparison_of(service, result_id, with_id))
