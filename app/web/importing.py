"""One turn of the upload page: choose the mapping, check the file, and import it or keep its mapping if so told."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal

import orjson
from sqlalchemy import Connection

from app.api.service import Service
from app.assessment.screening.types import TypeIndex, likeness
from app.definitions.errors import Fault, InvalidInput, parse
from app.definitions.imports import ImportOptions
from app.definitions.network import Identified
from app.definitions.references import BRIDGE_TYPE, Reference
from app.definitions.results import Json
from app.definitions.screening import BridgeType
from app.edits.imports import import_file
from app.edits.mappings import keep, version_of
from app.files.inventory.survey import Survey, survey
from app.files.kept import KeptFile
from app.files.opening import is_json
from app.store import entries, mappings
from app.store.database import reading
from app.store.errors import Busy, Conflict
from app.store.mappings import Mapping
from app.web.declared.imports import (
    ImportForm,
    TypeCode,
    field_of_code,
    texts_for,
    with_ignored_in_lists,
    with_scaled_columns,
)
from app.web.uploads import stem_of

Asked = Literal["check", "keep", "import"]
_MOST_CODES = 200
_OF_THE_LAYOUT = {"sheet", "encoding", "delimiter", "header_row"}
# These are decided anew for each file, as they can cost data or hide a slip.
_OF_ONE_FILE = {"dry_run", "merge", "retire_missing", "similar_ids"}


@dataclass
class Outcome:
    texts: dict[str, str]  # the form, as it is shown next
    seen: Survey | None = None  # None for JSON, and for a table that cannot be read
    report: Json | None = None
    faults: list[Fault] = field(default_factory=list)
    is_refused: bool = False
    read_with: str | None = None  # a stored mapping that was taken for it in this turn
    kept_as: str | None = None
    codes_assigned: int = 0
    codes_waiting: int = 0  # chosen, and not yet stored
    is_held_back: bool = False  # it was to be imported, but its sender has to see the check first


def types_and_codes(connection: Connection, seen: Survey) -> tuple[dict[str, str], list[TypeCode]]:
    """The bridge types in words, and the file's codes for them: the unknown ones first, and then the most common."""
    library = entries.library_for(
        connection, [Reference(BRIDGE_TYPE, id_) for id_ in entries.own_ids(connection, BRIDGE_TYPE)]
    )
    types = {name.id: entry for name, entry in library.items() if isinstance(entry, BridgeType)}
    index, codes = TypeIndex(library), dict[str, TypeCode]()
    for code, rows in seen.type_codes.most_common():
        if code not in types:
            type_id = index.id_of(code)
            first = codes.get(likeness(code), TypeCode(code, 0, type_id and (types[type_id].based_on or type_id)))
            codes[likeness(code)] = first._replace(rows=first.rows + rows)
    words = {
        id_: (own.name or id_) + (" (out of scope)" if own.out_of_scope else "")
        for id_, own in types.items()
        if not own.based_on
    }
    return words, sorted(codes.values(), key=lambda each: each.meaning is not None)[:_MOST_CODES]


class Turn:
    def __init__(self, service: Service, kept: KeptFile, texts: dict[str, str]) -> None:
        self._service, self._kept = service, kept
        self._by_layout: dict[str, Survey | None] = {}
        self.outcome = Outcome(texts | {"upload": kept.token})
        with kept.opened() as file:
            self._digest = hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[call-overload]

    def take(self, asked: Asked, *, is_new_file: bool) -> Outcome:
        try:
            may_import = self._choose_mapping(is_new_file=is_new_file)
            options = self._options()
            if asked == "import" and not may_import:
                asked, self.outcome.is_held_back = "check", True
            self._carry_out(asked, options)
        except InvalidInput as error:
            self.outcome.faults, self.outcome.is_refused = error.faults, True
        except (Conflict, Busy) as error:
            self.outcome.faults, self.outcome.is_refused = [Fault("", str(error))], True
        if self.outcome.is_refused and self.outcome.seen is None:
            self.outcome.seen = self._unmapped(ImportOptions())  # so that the lists can put it right
        return self.outcome

    def _survey(self, options: ImportOptions) -> Survey | None:
        with self._kept.opened() as file:
            return None if is_json(file) else survey(file, options)

    def _unmapped(self, options: ImportOptions) -> Survey | None:
        """With no more of these options than it takes to find the header."""
        layout = ImportOptions.model_validate(options.model_dump(include=_OF_THE_LAYOUT, exclude_none=True))
        if (key := layout.to_json()) not in self._by_layout:
            self._by_layout[key] = None
            with suppress(InvalidInput):
                self._by_layout[key] = self._survey(layout)
        return self._by_layout[key]

    def _headers(self, options: ImportOptions) -> set[str]:
        seen = self._unmapped(options)
        return set(seen.headers if seen else ())

    def _fitting(self, stored: list[Mapping]) -> tuple[Mapping | None, bool]:
        """The best, and whether it is beyond doubt: the only one for just these columns, and with no factor."""
        fitting = [each for each in stored if each.fits(self._headers(each.options))]
        alike = [each for each in fitting if set(each.headers) == self._headers(each.options)]
        return next(iter(alike or fitting), None), len(alike) == 1 and not alike[0].options.scale

    def _choose_mapping(self, *, is_new_file: bool) -> bool:
        """Whether the file can be imported unseen with what the form then says."""
        texts = self.outcome.texts
        with reading(self._service.database) as connection:
            stored = {each.name: each for each in mappings.every(connection)}
        other = texts.pop("other_mapping", "")
        mapping, is_sure, starts_afresh = stored.get(other), False, bool(other)
        if is_new_file and not other:
            own = Mapping("", [], ImportForm(texts).options())
            # The lists may have been set for an earlier file of another kind.
            starts_afresh = bool(own.titles) and "name" in texts and not set(own.titles) <= self._headers(own.options)
            if starts_afresh or not (own.titles or own.options.scale):
                mapping, is_sure = self._fitting(list(stored.values()))
        if starts_afresh:
            texts = {name: text for name, text in texts.items() if name in {*_OF_ONE_FILE, "upload", "form_id"}}
        if mapping:
            texts = texts_for(mapping.options) | {name: text for name, text in texts.items() if text}
            texts |= {"name": mapping.name, "mapping_version": version_of(mapping)}
            self.outcome.read_with = mapping.name
        suggested = [stem_of(self._kept), *(f"{stem_of(self._kept)} {n}" for n in range(2, len(stored) + 2))]
        self.outcome.texts = {"name": next(name for name in suggested if name not in stored)} | texts
        return is_sure if mapping else not starts_afresh

    def _options(self) -> ImportOptions:
        options = ImportForm(self.outcome.texts).options()
        self.outcome.seen = seen = self._survey(options)
        if seen is None:
            return options
        self.outcome.texts = with_ignored_in_lists(self.outcome.texts, seen)
        return with_scaled_columns(options, seen)

    def _codes(self) -> dict[str, str]:
        counted = self.outcome.seen.type_codes if self.outcome.seen else ()
        return {code: type_id for code in counted if (type_id := self.outcome.texts.get(field_of_code(code)))}

    def _mapping(self, asked: Asked, options: ImportOptions) -> Mapping | None:
        """The one to store, if there is reason to."""
        name, seen = self.outcome.texts["name"].strip(), self.outcome.seen
        kept = ImportOptions.model_validate(options.model_dump(exclude_defaults=True, exclude=_OF_ONE_FILE))
        is_worth_keeping = asked == "keep" or kept.map or kept.scale or kept.ignore or kept.packed_degrees
        if asked == "keep" and not name and not self._codes():
            raise InvalidInput.at("/name", "is required to keep the mapping")
        if asked == "check" or not (name and seen and is_worth_keeping):
            return None
        try:
            mapping = Mapping(parse(Identified, {"id": name}).id, seen.headers, kept)
        except InvalidInput as error:
            raise InvalidInput.at("/name", error.faults[0].detail) from None
        is_unchanged = version_of(mapping) == self.outcome.texts.get("mapping_version")
        return None if is_unchanged and asked == "import" else mapping

    def _keep(self, mapping: Mapping | None, codes: dict[str, str]) -> None:
        outcome, service = self.outcome, self._service
        if mapping or codes:
            keep(service.database, service.settings, mapping, outcome.texts.get("mapping_version"), codes)
        if mapping:
            outcome.kept_as, outcome.texts["mapping_version"] = mapping.name, version_of(mapping)
        for code in codes:
            del outcome.texts[field_of_code(code)]
        outcome.codes_assigned, outcome.codes_waiting = len(codes), 0

    def _import(self, options: ImportOptions, *, dry_run: bool) -> Json:
        options, form_id = options.model_copy(update={"dry_run": dry_run}), self.outcome.texts.get("form_id")
        key = hashlib.sha256(f"{form_id} {self._digest} {options.to_json()}".encode()).hexdigest()
        with self._kept.opened() as file:
            return import_file(self._service.database, self._service.settings, file, options, form_id and key)

    def _check(self, options: ImportOptions) -> bool:
        """Whether its sender has seen all that it would retire."""
        self.outcome.report = report = self._import(options, dry_run=True)
        retired = [each for each in report["changes"] if each["change"] == "retired"]
        shown = hashlib.sha256(orjson.dumps([self._digest, report["retired"], retired])).hexdigest()
        was_shown = self.outcome.texts.get("retiring") == shown
        self.outcome.texts["retiring"] = shown
        return was_shown or not retired

    def _carry_out(self, asked: Asked, options: ImportOptions) -> None:
        mapping, codes = self._mapping(asked, options), self._codes()
        self.outcome.codes_waiting = len(codes)
        if asked == "keep":
            self._keep(mapping, codes)
        if asked != "import":
            self._check(options)
            return
        # A file that is refused must leave no mapping and no code behind.
        if (mapping or codes or options.retire_missing) and not self._check(options):
            self.outcome.is_held_back = True
            return
        self._keep(mapping, codes)
        self.outcome.report = self._import(options, dry_run=False)
