"""Stored results."""

from typing import Annotated

from fastapi import Response

from app.api.answers import answer
from app.api.bridges import DETAIL
from app.api.lists import Listed
from app.api.requests import BridgeId, DetailId, Using, path_number
from app.api.routing import new_router
from app.api.shapes import HistoryPoint, List, StoredResult
from app.definitions.options import Evaluation
from app.store import details, results
from app.store.database import reading

router = new_router("Results")
ResultId = Annotated[int, path_number("result")]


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
