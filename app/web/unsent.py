"""A form that was turned away before it was looked at. The browser carries it on, so that nothing typed is lost."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from fastapi import Request
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException

from app.web.forms.posting import MAX_FORM_BYTES, parsed_form
from app.web.links import own_address, own_path

_ACTION, _PREFIX = "unsent_to", "unsent:"


class Unsent(NamedTuple):
    action: str
    texts: dict[str, str]

    def carried(self) -> dict[str, str]:
        """As hidden fields of the form to sign in."""
        return {_ACTION: self.action} | {_PREFIX + name: text for name, text in self.texts.items()}


def carried_by(sent: Mapping[str, Any]) -> Unsent | None:
    texts = {name: text for name, text in sent.items() if isinstance(text, str)}
    action = own_path(texts.get(_ACTION))
    own = {name.removeprefix(_PREFIX): text for name, text in texts.items() if name.startswith(_PREFIX)}
    return Unsent(action, own) if action else None


async def of(request: Request) -> Unsent | None:
    """None for a form with a file, which no page can carry.

    Its token may be out of date, so the Origin must show that it is from our pages: another's was refused before this.
    """
    action = own_path(own_address(request))
    if request.method != "POST" or "origin" not in request.headers or not action:
        return None
    if not hasattr(request.state, "form"):
        try:
            request.state.form = await parsed_form(request, MAX_FORM_BYTES)
        except HTTPException:
            return None
        await request.state.form.close()
    sent = request.state.form
    if any(isinstance(value, UploadFile) and value.filename for value in sent.values()):
        return None
    return Unsent(action, {name: text for name, text in sent.items() if isinstance(text, str) and name != "token"})
