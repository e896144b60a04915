"""Routes that FastAPI prepares when they are first asked for.

It makes a validator for each parameter and answer of each route, and makes them all again for a router that is
included in an application. That would take seconds at every start. For one route it takes some milliseconds.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from fastapi import APIRouter, FastAPI
from starlette.routing import BaseRoute, Match, Route
from starlette.types import Receive, Scope, Send


class _LazyRoute(Route):
    def __init__(
        self, path: str, endpoint: Callable[..., Any], methods: list[str], prepare: Callable[[], BaseRoute]
    ) -> None:
        super().__init__(path, endpoint, methods=methods)
        self._prepare = prepare

    @cached_property
    def prepared(self) -> BaseRoute:
        return self._prepare()

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        match, found = super().matches(scope)
        if match is Match.NONE:
            return match, found
        if match is Match.PARTIAL:  # the path is right, but not the method
            return match, {**found, "route": self}
        return self.prepared.matches(scope)

    async def handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self.prepared.handle(scope, receive, send)


class LazyRouter(APIRouter):
    """Give it to `add_routes`, in place of `include_router`."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._options = options

    def add_api_route(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        def prepare() -> BaseRoute:
            router = APIRouter(**self._options)
            router.add_api_route(path, endpoint, **options)
            return router.routes[0]

        self.routes.append(_LazyRoute(self.prefix + path, endpoint, options.get("methods") or ["GET"], prepare))


def add_routes(app: FastAPI, router: APIRouter) -> None:
    app.router.routes.extend(router.routes)


def prepare_routes(app: FastAPI) -> None:
    """The OpenAPI document needs them all."""
    app.router.routes = [route.prepared if isinstance(route, _LazyRoute) else route for route in app.router.routes]
