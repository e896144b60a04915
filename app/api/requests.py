"""The caller's ids, and the other parameters that many routes share."""

from typing import Annotated, Any
from urllib.parse import unquote

from fastapi import Depends, Header, Path, Request
from starlette.convertors import StringConvertor, register_url_convertor

from app.api.metadata import OfBridges, OfDetails, wanted_by
from app.api.parameters import repeated
from app.api.service import Service
from app.definitions.base import Id
from app.definitions.errors import InvalidInput
from app.store.bridges import BridgeFilter


class _IdConvertor(StringConvertor):
    """The middleware leaves / and % encoded, so that an id can hold them."""

    def convert(self, value: str) -> str:
        return unquote(value)


register_url_convertor("id", _IdConvertor())


def path_id(what: str, example: str) -> Any:
    description = f"The {what}'s id, percent-encoded."
    return Path(description=description, examples=[example], openapi_examples={"example": {"value": example}})


def path_number(what: str, example: int = 1) -> Any:
    description = f"The {what}'s number."
    return Path(
        description=description, ge=1, lt=2**63, examples=[example], openapi_examples={"example": {"value": example}}
    )


def check_id(field_name: str, in_body: str | None, in_path: str) -> None:
    if in_body not in (None, in_path):
        raise InvalidInput.at(f"/{field_name}", f"is '{in_body}', but the path says '{in_path}'")


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def _bridge_filter(
    route: Annotated[list[Id], repeated("Only bridges on any of these routes.")],
    bridge: Annotated[list[Id], repeated("Only these bridges, by id.")],
    tag: Annotated[list[Id], repeated("Only bridges with any of these tags.")],
) -> BridgeFilter:
    return BridgeFilter(tuple(bridge), tuple(route), tuple(tag))


Using = Annotated[Service, Depends(_service)]
Filtered = Annotated[BridgeFilter, Depends(_bridge_filter)]


async def _with_bridge_metadata(chosen: Filtered, metadata: OfBridges) -> BridgeFilter:
    return chosen._replace(metadata=wanted_by(metadata))


async def _with_detail_metadata(chosen: Filtered, metadata: OfDetails) -> BridgeFilter:
    return chosen._replace(detail_metadata=wanted_by(metadata))


BridgesFiltered = Annotated[BridgeFilter, Depends(_with_bridge_metadata)]
DetailsFiltered = Annotated[BridgeFilter, Depends(_with_detail_metadata)]  # its query needs `detail_conditions`
BridgeId = Annotated[Id, path_id("bridge", "example-1")]
DetailId = Annotated[Id, path_id("detail", "stringer-1")]
IdempotencyKey = Annotated[
    Id | None,
    Header(alias="Idempotency-Key", description="For seven days, your repeat with this key gets the first answer."),
]
CREATED: dict[int | str, dict[str, Any]] = {201: {"description": "Created. The body is as for 200."}}
