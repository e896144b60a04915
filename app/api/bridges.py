"""Bridges and their details."""

from fastapi import Response

from app.api.answers import as_saved, tagged
from app.api.conditions import Conditional
from app.api.feed import ChangedSince, followable, followed
from app.api.lists import Listed
from app.api.metadata import OfDetails, wanted_by
from app.api.ranking import Selected
from app.api.requests import CREATED, BridgeId, BridgesFiltered, DetailId, Using, check_id
from app.api.routing import new_router
from app.api.shapes import List, MergePatch, StoredBridge, StoredDetail
from app.api.writing import edit_bridge
from app.definitions.changes import DeletedBridge, DeletedDetail
from app.edits.bridges import remove_bridge, save_bridge
from app.edits.details import remove_detail, save_detail
from app.edits.patches import patch_bridge, patch_detail
from app.store import bridges, details, network_details
from app.store.database import reading
from app.store.feed import changed

router = new_router("Bridges and details")
BRIDGE = "/bridges/{bridge_id:id}"
DETAIL = f"{BRIDGE}/details/{{detail_id:id}}"
_DETAILS = followable(List[StoredDetail], DeletedDetail)


@router.get("/bridges", response_model=followable(List[StoredBridge], DeletedBridge))
def list_bridges(listed: Listed, chosen: BridgesFiltered, changed_since: ChangedSince = None) -> Response:
    """The bridges, by id."""
    return followed(
        listed,
        changed_since,
        lambda connection, window: bridges.page(connection, chosen, window),
        lambda connection, since, window: changed.of_bridges(connection, chosen, since, window),
    )


@router.get("/details", response_model=_DETAILS)
def list_all_details(listed: Listed, selection: Selected, changed_since: ChangedSince = None) -> Response:
    """The details of the whole network, by their bridge's id and their own. One with no result counts as `unknown`."""
    return followed(
        listed,
        changed_since,
        lambda connection, window: network_details.page(connection, selection, window),
        lambda connection, since, window: changed.of_details(connection, selection, since, window),
    )


@router.put(BRIDGE, response_model=StoredBridge, responses=CREATED)
async def put_bridge(service: Using, bridge_id: BridgeId, bridge: StoredBridge, conditions: Conditional) -> Response:
    """Create a bridge, or replace its fields. Your own details stay, and its screening details follow it."""
    check_id("id", bridge.id, bridge_id)
    return await edit_bridge(
        service, bridge_id, lambda connection: as_saved(save_bridge(connection, bridge_id, bridge, conditions.check))
    )


@router.patch(BRIDGE, response_model=StoredBridge, name="patch_bridge")
async def change_bridge(service: Using, bridge_id: BridgeId, patch: MergePatch, conditions: Conditional) -> Response:
    """Change the fields that the patch names, and leave the rest."""
    return await edit_bridge(
        service,
        bridge_id,
        lambda connection: as_saved(patch_bridge(connection, bridge_id, patch.root, conditions.check)),
    )


@router.get(BRIDGE, response_model=StoredBridge)
def get_bridge(service: Using, bridge_id: BridgeId) -> Response:
    """One bridge."""
    with reading(service.database) as connection:
        return tagged(bridges.as_json(bridges.get(connection, bridge_id)))


@router.delete(BRIDGE, status_code=204)
async def delete_bridge(service: Using, bridge_id: BridgeId, conditions: Conditional) -> None:
    """Take a bridge and its details out of lists and rankings. Their results stay on record."""
    await edit_bridge(service, bridge_id, lambda connection: remove_bridge(connection, bridge_id, conditions.check))


@router.get(f"{BRIDGE}/details", response_model=_DETAILS)
def list_details(
    listed: Listed, bridge_id: BridgeId, metadata: OfDetails, changed_since: ChangedSince = None
) -> Response:
    """A bridge's details, by id."""
    wanted = wanted_by(metadata)
    return followed(
        listed,
        changed_since,
        lambda connection, window: details.page(connection, bridges.get(connection, bridge_id).pk, window, wanted),
        lambda connection, since, window: changed.of_one_bridge(connection, bridge_id, wanted, since, window),
    )


@router.put(DETAIL, response_model=StoredDetail, responses=CREATED)
async def put_detail(
    service: Using, bridge_id: BridgeId, detail_id: DetailId, detail: StoredDetail, conditions: Conditional
) -> Response:
    """Create or replace a detail on a stored bridge. Its `name`, `costs` and `metadata` make no result stale."""
    check_id("id", detail.id, detail_id)
    check_id("bridge_id", detail.bridge_id, bridge_id)
    return await edit_bridge(
        service,
        bridge_id,
        lambda connection: as_saved(save_detail(connection, bridge_id, detail_id, detail, conditions.check)),
    )


@router.patch(DETAIL, response_model=StoredDetail, name="patch_detail")
async def change_detail(
    service: Using, bridge_id: BridgeId, detail_id: DetailId, patch: MergePatch, conditions: Conditional
) -> Response:
    """Change the fields that the patch names, and leave the rest. The outcome is checked as a whole detail."""
    return await edit_bridge(
        service,
        bridge_id,
        lambda connection: as_saved(patch_detail(connection, bridge_id, detail_id, patch.root, conditions.check)),
    )


@router.get(DETAIL, response_model=StoredDetail)
def get_detail(service: Using, bridge_id: BridgeId, detail_id: DetailId) -> Response:
    """One detail, as it was stored."""
    with reading(service.database) as connection:
        return tagged(details.as_json(details.get(connection, bridge_id, detail_id)))


@router.delete(DETAIL, status_code=204)
async def delete_detail(service: Using, bridge_id: BridgeId, detail_id: DetailId, conditions: Conditional) -> None:
    """Take a detail out of lists and rankings. Its results stay on record.

    If it had replaced a screening detail, that comes back. A screening detail that its bridge needs answers 409.
    """
    await edit_bridge(
        service, bridge_id, lambda connection: remove_detail(connection, bridge_id, detail_id, conditions.check)
    )
