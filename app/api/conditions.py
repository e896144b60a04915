"""Conditional requests (RFC 9110, section 13): If-Match and If-None-Match."""

import re
from typing import Annotated, NamedTuple

from fastapi import Depends, Header
from starlette.datastructures import Headers
from starlette.types import Message, Send

from app.api.answers import etag_of
from app.definitions.results import Json
from app.store.errors import PreconditionFailed


def _tags(header: str) -> set[str]:
    return {tag.strip() for tag in header.split(",")}


def _for_edits(header: str) -> str:
    """Without the part of each tag that stands for what changes by itself."""
    return re.sub(r'-[0-9a-f]+"', '"', header)


def _matches_weakly(header: str, etag: str) -> bool:
    """As If-None-Match compares. A proxy that compresses an answer marks its tag as weak."""
    return bool({tag.removeprefix("W/") for tag in _tags(header)} & {"*", etag.removeprefix("W/")})


def unless_unchanged(send: Send, if_none_match: str) -> Send:
    """For a GET: answers 304 in place of what the caller has already."""
    unchanged = False

    async def conditional(message: Message) -> None:
        nonlocal unchanged
        if message["type"] == "http.response.start" and message["status"] == 200:
            etag = Headers(raw=message["headers"]).get("etag")
            if etag and _matches_weakly(if_none_match, etag):
                unchanged = True
                kept = [
                    header for header in message["headers"] if header[0] not in (b"content-length", b"content-type")
                ]
                await send({**message, "status": 304, "headers": kept})
                await send({"type": "http.response.body"})
        if not unchanged:
            await send(message)

    return conditional


class Preconditions(NamedTuple):
    if_match: str | None = None
    if_none_match: str | None = None

    def check(self, resource: Json | None) -> None:
        """Before an edit, against what is stored now."""
        if self.if_match is not None:
            if resource is None:
                raise PreconditionFailed("If-Match was given, but there is nothing stored under this id.")
            if not _tags(_for_edits(self.if_match)) & {"*", etag_of(resource)}:
                raise PreconditionFailed("It has changed since you read it. Read it again, and send its new ETag.")
        if resource is not None and _matches_weakly(_for_edits(self.if_none_match or ""), etag_of(resource)):
            raise PreconditionFailed("It is already stored, and If-None-Match asks to leave it as it is.")


async def _preconditions(
    if_match: Annotated[
        str | None, Header(alias="If-Match", description="The ETag that you read. If it has changed since, 412.")
    ] = None,
    if_none_match: Annotated[
        str | None, Header(alias="If-None-Match", description="`*` only creates: if the id is taken, 412.")
    ] = None,
) -> Preconditions:
    return Preconditions(if_match, if_none_match)


Conditional = Annotated[Preconditions, Depends(_preconditions)]
