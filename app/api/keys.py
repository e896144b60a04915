"""API keys, and the log of changes."""

from typing import Annotated

from fastapi import Query, Response

from app.api.lists import Listed
from app.api.routing import new_router
from app.api.shapes import List
from app.definitions.access import Change, Key
from app.store import changes, keys

router = new_router("Access", needs="admin")


@router.get("/changes", response_model=List[Change])
def list_changes(
    listed: Listed, key_id: Annotated[int | None, Query(ge=1, lt=2**63, description="Only this key's.")] = None
) -> Response:
    """Which key changed what, and when. The newest comes first."""
    return listed(lambda connection, window: changes.page(connection, key_id, window))


@router.get("/keys", response_model=List[Key])
def list_keys(listed: Listed) -> Response:
    """The keys, without their secrets. `spanlife keys` makes and revokes them."""
    return listed(keys.page)
