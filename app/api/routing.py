"""What every route does before its own work: admit the caller, check the parameters, and read the body."""

from collections.abc import Callable, Coroutine
from contextlib import AbstractContextManager
from typing import Any, ClassVar, Literal

from fastapi import APIRouter, Request, Response
from fastapi.dependencies.utils import get_flat_params
from fastapi.routing import APIRoute
from starlette.exceptions import HTTPException

from app.api.access import Caller, Doorkeeper
from app.api.bodies import with_json_body
from app.api.lazy_routes import LazyRouter
from app.api.problems import DOCUMENTED
from app.definitions.access import KeyScope
from app.definitions.errors import Fault, InvalidInput, did_you_mean, pointer_to
from app.store.changes import made_by

Needs = KeyScope | Literal["nothing"]


def logged_as(caller: Caller, request: Request) -> AbstractContextManager[None]:
    """A context in which each commit is entered in the log of changes."""
    return made_by(f"{request.method} {request.scope['path']}", caller.key_id, caller.name, request.state.request_id)


async def _admit(request: Request, needed: KeyScope, takes_token: bool) -> Caller:
    doorkeeper: Doorkeeper = request.app.state.service.doorkeeper
    token = takes_token and request.query_params.get("format") == "ics" and request.query_params.get("token")
    if not token:
        scheme, _, secret = request.headers.get("authorization", "").partition(" ")
        secret = secret.strip() if scheme.lower() == "bearer" else request.headers.get("x-api-key", "")
        return await doorkeeper.admit(secret, needed)
    caller = await doorkeeper.admit(token, "calendar")
    if caller.name and caller.scope != "calendar":
        raise HTTPException(403, "A URL gets copied and kept, so it takes only a key with the scope calendar.")
    return caller


class _StrictRoute(APIRoute):
    needs: ClassVar[Needs]

    def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        reads = self.needs == "write" and set(options.get("methods") or ["GET"]) == {"GET"}
        self._needed: Needs = "read" if reads else self.needs
        if self._needed != "nothing":
            options["openapi_extra"] = (options.get("openapi_extra") or {}) | {"security": [{"key": [self._needed]}]}
        super().__init__(path, endpoint, **options)

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle = super().get_route_handler()
        queries = [p for p in get_flat_params(self.dependant) if type(p.field_info).__name__ == "Query"]
        models = [getattr(p.field_info.annotation, "model_fields", {}) for p in self.dependant.query_params]
        known = {p.alias for p in queries}.union(*models)

        async def checked(request: Request) -> Response:
            # A misspelt filter must not quietly select everything, nor a misspelt dry_run store it.
            if unknown := [name for name in request.query_params if name not in known]:
                raise InvalidInput(
                    Fault(pointer_to(name[:30]), f"is not a parameter of this route.{did_you_mean(name, known)}")
                    for name in unknown[:20]
                )
            return await handle(await with_json_body(request) if self.body_field else request)

        async def admitted(request: Request) -> Response:
            if self._needed == "nothing":
                return await checked(request)
            with logged_as(await _admit(request, self._needed, "token" in known), request):
                return await checked(request)

        return admitted


def new_router(tag: str, prefix: str = "/v1", *, needs: Needs = "write") -> APIRouter:
    """Under `write`, a GET needs only `read`. Give `read` where no route stores anything."""
    route_class = type("Route", (_StrictRoute,), {"needs": needs})
    return LazyRouter(
        prefix=prefix,
        tags=[tag],
        route_class=route_class,
        responses=DOCUMENTED,
        generate_unique_id_function=lambda route: route.name,
    )
