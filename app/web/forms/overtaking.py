"""An edit that someone else has overtaken: what they changed, and a form that holds the changes of both."""

import base64
import zlib
from collections.abc import Mapping
from typing import TypeVar

import orjson
from sqlalchemy import Connection

from app.definitions.results import Json
from app.web.forms.form import Change, Group, PageForm, version_of

_Form = TypeVar("_Form", bound=PageForm)
_MOST_BYTES_SEEN = 2**22
_LONGEST_TEXT = 200


def opened(form: PageForm, stored: Json | None) -> dict[str, str]:
    """The hidden fields that tell, when the form comes back, what it showed."""
    seen = base64.urlsafe_b64encode(zlib.compress(orjson.dumps(form.texts()))).decode()
    return {"opened_version": version_of(stored), "opened_texts": seen}


def _seen(sent: Mapping[str, str]) -> dict[str, str] | None:
    try:
        packed = base64.urlsafe_b64decode(sent.get("opened_texts", ""))
        seen = orjson.loads(zlib.decompressobj().decompress(packed, _MOST_BYTES_SEEN))
    except (ValueError, zlib.error):
        return None
    return seen if isinstance(seen, dict) else None


def _merged(mine: PageForm, seen: PageForm, theirs: PageForm) -> dict[str, str]:
    """What the user left alone is taken from what is stored now. A list of rows is one field."""
    if _typed(mine.texts()) == _typed(seen.texts()):
        return theirs.texts()
    deciding = {part.when[0] for part in mine.parts() if part.when}
    # Their other choice would hide a field in which the user has typed.
    hiding = {name for name in deciding if theirs.part(name).text != seen.part(name).text}
    mine_only = {
        part.when[0]
        for part in mine.parts()
        if part.when and part.when[0] in hiding and part.texts() != seen.part(part.short_name).texts()
    }
    texts: dict[str, str] = {}
    for own, before, now in zip(mine.parts(), seen.parts(), theirs.parts(), strict=True):
        if own.short_name in mine_only or (own.when and own.when[0] in mine_only):
            texts |= own.texts()
        elif isinstance(own, Group) and isinstance(before, Group) and isinstance(now, Group):
            texts |= _merged(own.form, before.form, now.form)
        else:
            texts |= now.texts() if _typed(own.texts()) == _typed(before.texts()) else own.texts()
    return texts


def _typed(texts: dict[str, str]) -> dict[str, str]:
    return {name: text for name, text in texts.items() if not name.endswith("-origin")}


def _short(text: str) -> str:
    return text if len(text) <= _LONGEST_TEXT else f"{text[:_LONGEST_TEXT]}…"


def caught_up(connection: Connection, kind: type[_Form], sent: Mapping[str, str], stored: Json | None) -> _Form:
    """The form to show in place of the one that was sent. Sent again, it is stored."""
    theirs = kind(None, stored).offer(connection)
    if stored is None:
        form = kind(sent)
        form.overtaken = "deleted"
    else:
        seen = kind(_seen(sent) or theirs.texts(), stored).offer(connection)
        form = kind(_merged(kind(sent, stored), seen, theirs), stored).offer(connection)
        before, now, in_form = seen.in_words(), theirs.in_words(), form.in_words()
        form.overtaken = "changed"
        form.their_changes = [
            Change(label, *(_short(side.get(label, "")) for side in (before, now, in_form)))
            for label in before | now
            if before.get(label) != now.get(label)
        ]
    form.opened = opened(theirs, stored)
    return form
