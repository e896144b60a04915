"""The catalogue and the user's own entries. Every kind has the same routes."""

from collections.abc import Iterator
from typing import Annotated, Any

from fastapi import APIRouter, Response

from app.api.answers import as_saved, tagged
from app.api.conditions import Conditional
from app.api.lists import Listed
from app.api.requests import CREATED, Using, check_id, path_id
from app.api.routing import new_router
from app.api.shapes import List, MergePatch, stored_shape
from app.api.writing import edit_entries
from app.definitions.base import Id
from app.definitions.entry_kinds import ENTRY_KINDS
from app.definitions.references import Reference
from app.edits.entries import remove_entry, save_entry
from app.edits.patches import patch_entry
from app.store import entries
from app.store.database import reading


def _add_routes(router: APIRouter, kind: str, path: str, shape: Any) -> None:
    one = f"{path}/{{id:id}}"
    EntryId = Annotated[Id, path_id(kind.replace("_", " "), f"my-{kind}".replace("_", "-"))]

    @router.get(path, response_model=List[shape], name=f"list_{kind}s")
    def list_entries(listed: Listed) -> Response:
        """The catalogue's and your own, by id, each with its source."""
        return listed(lambda connection, window: entries.page(connection, kind, window))

    @router.put(one, response_model=shape, responses=CREATED, name=f"put_{kind}")
    async def put_entry(service: Using, id: EntryId, entry: shape, conditions: Conditional) -> Response:
        """Create or replace one of your own. A change makes the results of its users stale."""
        check_id("id", entry.id, id)
        name = Reference(kind, id)
        return await edit_entries(
            service, lambda connection: as_saved(save_entry(connection, name, entry, conditions.check))
        )

    @router.patch(one, response_model=shape, name=f"patch_{kind}")
    async def change_entry(service: Using, id: EntryId, patch: MergePatch, conditions: Conditional) -> Response:
        """Change the fields that the patch names in one of your own, and leave the rest."""
        name = Reference(kind, id)
        return await edit_entries(
            service, lambda connection: as_saved(patch_entry(connection, name, patch.root, conditions.check))
        )

    @router.get(one, response_model=shape, name=f"get_{kind}")
    def get_entry(service: Using, id: EntryId) -> Response:
        """One of the catalogue's, or of your own."""
        with reading(service.database) as connection:
            return tagged(entries.get(connection, Reference(kind, id)))

    @router.delete(one, status_code=204, name=f"delete_{kind}")
    async def delete_entry(service: Using, id: EntryId, conditions: Conditional) -> None:
        """Delete one of your own. While it is in use, 409 names its users."""
        await edit_entries(service, lambda connection: remove_entry(connection, Reference(kind, id), conditions.check))


def _routers() -> Iterator[APIRouter]:
    for kind in ENTRY_KINDS.values():
        if kind.example is not None:
            router = new_router(kind.section)
            _add_routes(router, kind.name, kind.path, stored_shape(kind, kind.example))
            yield router


routers = list(_routers())
