"""Showing a form and storing what it sends: once, and never over a change that its sender has not seen."""

import hashlib
from collections.abc import Awaitable, Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import orjson
from fastapi import Request, Response
from sqlalchemy import Connection
from starlette.concurrency import run_in_threadpool

from app.api.service import Service
from app.definitions.errors import InvalidInput
from app.definitions.results import Json
from app.edits.common import Precondition
from app.store.database import reading
from app.store.errors import Busy, Conflict, NotFound
from app.store.idempotency import once
from app.web.forms.form import PageForm, version_of
from app.web.forms.overtaking import caught_up, opened
from app.web.rendering import render

_Form = TypeVar("_Form", bound=PageForm)
Read = Callable[[Connection], Json | None]
Crumbs = Sequence[tuple[str, str]]  # each a text and its URL


class _Overtaken(Exception):
    pass


@dataclass(frozen=True)
class Editor(Generic[_Form]):
    """One form at one address.

    `read` gives the definition that it changes. A form that makes something new has none, but may `start` from one.
    """

    request: Request
    service: Service
    kind: type[_Form]
    page: Callable[[Connection, _Form], Response]
    read: Read | None = None
    start: Read | None = None

    def _stored(self, connection: Connection) -> Json | None:
        source = self.read or self.start
        with suppress(NotFound):
            return source(connection) if source else None
        return None

    def show(self) -> Response:
        with reading(self.service.database) as connection:
            source = self.read or self.start
            stored = source(connection) if source else None
            form = self.kind(None, stored)
            form.opened = opened(form, stored) if self.read else {}
            return self.page(connection, form.offer(connection))

    def as_sent(self, connection: Connection, sent: Mapping[str, Any]) -> _Form:
        """For a preview, which stores nothing."""
        form = self.kind(sent, self._stored(connection))
        form.opened = {name: text for name, text in (form.sent or {}).items() if name.startswith("opened_")}
        return form

    async def save(
        self,
        sent: Mapping[str, Any],
        edit: Callable[[Callable[[Connection], Json]], Awaitable[Json]],
        write: Callable[[Connection, _Form, Precondition], Json | None],
        done: Callable[[Json], Response],
    ) -> Response:
        """`edit` runs a transaction, as those of `api.writing` do, and `write` stores the form within it.

        `write` hands its third argument to the function of `app.edits`. `done` gets its answer, also when the same
        form is sent again.
        """
        texts = {name: text for name, text in sent.items() if isinstance(text, str) and name != "token"}
        if "reshape" in texts:
            return await run_in_threadpool(self._again, texts, None, None)
        tried: list[_Form] = []

        def work(connection: Connection) -> Json:
            def unchanged(_: Json | None = None) -> None:
                if self.read and version_of(self._stored(connection)) != texts.get("opened_version"):
                    raise _Overtaken

            def store() -> Json:
                tried.append(self.as_sent(connection, texts))
                unchanged()
                answer = write(connection, tried[-1], unchanged) or {}
                return {"answer": answer, "version": version_of(self._stored(connection))}

            digest = hashlib.sha256(orjson.dumps([self.request.url.path, texts], option=orjson.OPT_SORT_KEYS))
            first = once(connection, digest.hexdigest() if texts.get("form_id") else None, digest.digest(), store)
            if self.read and first["version"] != version_of(self._stored(connection)):
                raise _Overtaken  # it was stored once, but that no longer stands
            return dict(first["answer"])

        try:
            answer = await edit(work)
        except (_Overtaken, InvalidInput, Conflict, NotFound, Busy) as error:
            return await run_in_threadpool(self._again, texts, tried[-1] if tried else None, error)
        return await run_in_threadpool(done, answer)

    def _again(self, texts: dict[str, str], tried: _Form | None, error: Exception | None) -> Response:
        with reading(self.service.database) as connection:
            form, status = tried or self.as_sent(connection, texts), 200
            stored = self._stored(connection)
            if isinstance(error, _Overtaken) or (self.read and version_of(stored) != texts.get("opened_version")):
                form, status = caught_up(connection, self.kind, texts, stored), 409
            elif error is None:
                form.reshaped()
            else:
                form.refuse(error if isinstance(error, InvalidInput) else str(error))
                status = {Conflict: 409, NotFound: 404, Busy: 429}.get(type(error), 422)
            try:
                response = self.page(connection, form.offer(connection))
            except NotFound:  # what its page is about is gone, but what was typed must not be
                response = form_page(self.request, form, "This is no longer there", "Try again")
        response.status_code = status
        return response


def form_page(request: Request, form: PageForm, title: str, button: str, crumbs: Crumbs = (), **more: Any) -> Response:
    """A page that has just the form. Cancel leads to the last crumb. `more` may give a `lede` and a `section`."""
    return render(request, "form.html", form=form, title=title, button=button, crumbs=crumbs, **more)


class Confirmation(PageForm):
    """It asks nothing but whether to go on."""


def confirmation_page(
    request: Request, form: PageForm, title: str, button: str, crumbs: Crumbs, consequences: Sequence[str], **more: Any
) -> Response:
    """Before something is deleted or withdrawn."""
    about: Json = {"title": title, "button": button, "crumbs": crumbs, "consequences": consequences}
    return render(request, "confirmation.html", form=form, **about, **more)
