"""Conditional requests (RFC 9110, section 13): If-Match and If-None-Match."""

from typing import Annotated, NamedTuple

from fastapi import Depends, Header

from app.api.answers import etag_of
from app.definitions.results import Json
from app.store.errors import PreconditionFailed


def _tags(header: str) -> set[str]:
    return {tag.strip() for tag in header.split(",")}


def matches_weakly(header: str, etag: str) -> bool:
    """As If-None-Match compares. A proxy that compresses an answer marks its tag as weak."""
    return bool({tag.removeprefix("W/") for tag in _tags(header)} & {"*", etag.removeprefix("W/")})


class Preconditions(NamedTuple):
    if_match: str | None = None
    if_none_match: str | None = None

    def check(self, resource: Json | None) -> None:
        """Before an edit, against what is stored now."""
        if self.if_match is not None:
            if resource is None:
                raise PreconditionFailed("If-Match was given, but there is nothing stored under this id.")
            if not _tags(self.if_match) & {"*", etag_of(resource)}:
                raise PreconditionFailed("It has changed since you read it. Read it again, and send its new ETag.")
        if self.if_none_match and resource is not None and matches_weakly(self.if_none_match, etag_of(resource)):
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
