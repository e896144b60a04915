from fastapi import FastAPI
from fastapi.routing import APIRoute
from starlette.routing import Mount, Route
from starlette.testclient import TestClient

from app.api.lazy_routes import LazyRouter, add_routes, prepare_routes
from app.main import create_app


def test_only_the_route_that_is_asked_for_is_prepared():
    prepared = []

    class Noted(APIRoute):
        def get_route_handler(self):
            prepared.append((self.path, *self.methods))
            return super().get_route_handler()

    app, router = FastAPI(), LazyRouter(prefix="/v1", route_class=Noted)
    for declare in (router.put, router.get):
        for path in ("/a/{number}", "/b/{number}"):
            declare(path)(lambda number: number)
    add_routes(app, router)
    client = TestClient(app)
    assert [client.get(f"/v1/b/{number}").json() for number in (1, 2)] == ["1", "2"]
    assert client.get("/v1/c/1").status_code == 404
    assert prepared == [("/v1/b/{number}", "GET")]
    assert client.delete("/v1/a/1").status_code == 405


def test_every_route_and_page_can_be_prepared():
    app = create_app(None)
    prepare_routes(app)
    # `include_router` would serve a lazy router's functions bare, without admitting the caller.
    assert all(isinstance(route, Route | Mount) for route in app.routes)
    assert {"/", "/ready", "/v1/ranking"} <= {route.path for route in app.routes if isinstance(route, APIRoute)}
