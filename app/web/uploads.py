"""What the pages that take a file share: keeping it between their steps, and wording what its reader says."""

import re
from collections.abc import Mapping

from fastapi import Request
from starlette.datastructures import FormData, UploadFile

from app.api.service import Service
from app.definitions.errors import Fault, InvalidInput
from app.files.kept import KeptFile
from app.web.forms import Choice, PageForm

GONE = "The file is no longer kept. Choose it again."
_MOST_CHARACTERS_OF_A_NAME = 150
# An option as the readers name it: with its value, with an underscore, or as what to give. Quotes hold a user's text.
_OPTION = re.compile(
    r"(?<!\w)'[^']*'|\b(?P<set>[a-z_]+)=(?P<value>(?:[\w+-]|\.(?=\d))*)"
    r"|\b(?P<name>[a-z]+(?:_[a-z]+)+|(?:(?<=[Gg]ive )|(?<=unless )|(?<=, as ))[a-z]+(?=[.,;:]|$| is | or ))\b"
)


def _owner(request: Request) -> object:
    return request.state.caller.key_id, request.state.caller.name


def newly_kept(request: Request, service: Service, sent: FormData) -> KeptFile | None:
    """The form's file, if it has one."""
    upload = sent.get("file")
    if not isinstance(upload, UploadFile) or not (upload.size or upload.filename):
        return None
    if not upload.size:
        raise InvalidInput.at("/file", "is empty. Choose another")
    name = "".join(filter(str.isprintable, upload.filename or "")).strip()[:_MOST_CHARACTERS_OF_A_NAME]
    kept = KeptFile(upload.file, name or "upload", _owner(request))
    service.uploads.keep(kept)
    return kept


def still_kept(request: Request, service: Service, token: object) -> KeptFile | None:
    return service.uploads.find(token, _owner(request)) if isinstance(token, str) else None


def stem_of(kept: KeptFile) -> str:
    return kept.name.rpartition(".")[0].strip(" .") or "upload"


def in_words_of(form: PageForm, text: str) -> str:
    """With the form's labels in place of the names of options."""

    def words(found: re.Match[str]) -> str:
        name = found["set"] or found["name"]
        if not name or name not in form:
            return found[0]
        part, value = form.part(name), found["value"]
        if not value or value == "true":
            return f"“{part.label.text}”"
        if isinstance(part, Choice):
            value = f"“{part.options.get(value, value)}”"
        is_named_already = f"{name} " in text[: found.start()]
        return value if is_named_already else f"{value} for “{part.label.text}”"

    return _OPTION.sub(words, text.partition(". With curl,")[0])


def faults_in_words(form: PageForm, faults: list[Fault]) -> list[Fault]:
    return [fault._replace(detail=in_words_of(form, fault.detail)) for fault in faults]


def texts_of(sent: Mapping[str, object]) -> dict[str, str]:
    return {name: text for name, text in sent.items() if isinstance(text, str) and name != "token"}
