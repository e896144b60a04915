"""The owner's defaults."""

from fastapi import Response

from app.api.answers import as_saved, tagged
from app.api.conditions import Conditional
from app.api.requests import Using
from app.api.routing import new_router
from app.api.writing import edit_entries
from app.definitions.defaults import Defaults
from app.edits.defaults import save_defaults
from app.store import defaults
from app.store.database import reading

router = new_router("Defaults")


@router.put("/defaults", response_model=Defaults)
async def put_defaults(service: Using, new: Defaults, conditions: Conditional) -> Response:
    """Replace all three; `{}` clears them. The stored details that follow a changed one turn stale."""
    return await edit_entries(service, lambda connection: as_saved(save_defaults(connection, new, conditions.check)))


@router.get("/defaults", response_model=Defaults)
def get_defaults(service: Using) -> Response:
    """The target, uncertainty and inspection of the stored details that name none. One that is not set is left out."""
    with reading(service.database) as connection:
        return tagged(defaults.read(connection).as_json())
