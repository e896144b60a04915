"""The OpenAPI document."""

import threading
from functools import cache
from typing import Any

from fastapi import FastAPI, Request
from fastapi.responses import JSONResponse
from starlette.routing import Route

from app.api import problems
from app.api.lazy_routes import prepare_routes
from app.api.lists import FORMATS
from app.definitions.curve_fits import CurveFitRequest
from app.definitions.network import Network

_IF_NONE_MATCH = {
    "name": "If-None-Match",
    "in": "header",
    "required": False,
    "description": "The ETag that you read. If it has not changed since, 304.",
    "schema": {"type": "string"},
}


def serve_document(app: FastAPI) -> None:
    """Making it takes seconds, once. FastAPI's own route would hold up every other request meanwhile."""
    generated, making = app.openapi, threading.Lock()

    @cache
    def document() -> dict[str, Any]:
        prepare_routes(app)
        return completed(generated())

    def in_a_thread(_: Request) -> JSONResponse:
        with making:
            return JSONResponse(document())

    app.openapi = document  # type: ignore[method-assign]
    app.router.routes.insert(0, Route("/openapi.json", in_a_thread, include_in_schema=False))


def completed(document: dict[str, Any]) -> dict[str, Any]:
    """Add what FastAPI cannot see: the bodies that routes read themselves, and the media type of problems."""
    schemas = document["components"]["schemas"]
    for model in (Network, CurveFitRequest):
        own = model.model_json_schema(ref_template="#/components/schemas/{model}")
        document["components"]["schemas"] = schemas = own.pop("$defs") | {model.__name__: own} | schemas
    for field in (field for schema in schemas.values() for field in schema.get("properties", {}).values()):
        if isinstance(field.get("default"), dict):  # generators of clients refuse these
            del field["default"]
    about = "From `spanlife keys create`. None is needed until one exists."
    document["components"]["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer", "description": about}}
    for path in (path for path in document["paths"].values() if "put" in path and "get" in path):
        path["get"].setdefault("parameters", []).append(_IF_NONE_MATCH)
        path["get"]["responses"]["304"] = {"description": "It still has the ETag given as If-None-Match."}
    for operation in (operation for path in document["paths"].values() for operation in path.values()):
        responses = operation["responses"]
        for status in map(str, problems.DOCUMENTED):
            responses[status]["content"] = {problems.MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
        if "201" in responses and "200" in responses:
            responses["201"]["content"] = responses["200"]["content"]
        for parameter in operation.get("parameters", []):
            if parameter["name"] == "format" and "application/json" in responses["200"].get("content", {}):
                files = [FORMATS[name][0] for name in parameter["schema"]["enum"] if name in FORMATS]
                binary = {"schema": {"type": "string", "format": "binary"}}
                responses["200"]["content"] |= dict.fromkeys(files, binary)
            if parameter["schema"].pop("x-required", False):  # refused later, when the refusal can say more
                parameter |= {"required": True, "examples": {"example": {"value": parameter["schema"]["examples"][0]}}}
        if body := operation.get("requestBody", {}).get("content", {}).get("application/json"):
            body["example"] = schemas[body["schema"]["$ref"].rpartition("/")[2]]["examples"][0]
    for content in (path["patch"]["requestBody"]["content"] for path in document["paths"].values() if "patch" in path):
        content["application/merge-patch+json"] = content["application/json"]
    return document
