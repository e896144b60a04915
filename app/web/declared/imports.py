"""The upload of a network: which of the file's columns is which field, and what its type codes mean."""

import hashlib
import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from app.definitions.errors import InvalidInput, parse
from app.definitions.imports import ImportOptions
from app.definitions.results import Json
from app.files.inventory.columns import FIELDS
from app.files.inventory.survey import Survey
from app.web.declared.tables import TableForm
from app.web.forms import Check, Choice, Hidden, Names, Number, PageForm, Text
from app.web.forms.numbers import number_text
from app.web.uploads import in_words_of

# A list's value is a column's title after one of these signs.
_READ, _IGNORE = "=", "-"
NO_MAPPING = "."  # no name can be a full stop
_MOST_COLUMNS_OFFERED, _LONGEST_EXAMPLE = 300, 24


class Matched(NamedTuple):
    """A field for which the page offers the file's columns."""

    name: str
    label: str
    unit: str = ""  # with one, it can take a factor
    joined: int = 1  # the most columns that make it
    hint: str = ""

    @property
    def lists(self) -> list[str]:
        return [f"column_{self.name}", *(f"column_{self.name}_{n}" for n in range(2, self.joined + 1))]

    @property
    def factor(self) -> str:
        return f"factor_{self.name}"


MATCHED = {
    "The bridge": (
        Matched("bridge_id", "Bridge id", joined=3, hint="Several columns are joined with /."),
        Matched("bridge_name", "Bridge name"),
        Matched("route", "Route"),
        Matched("year_built", "Year built"),
        Matched("latitude", "Latitude"),
        Matched("longitude", "Longitude"),
        Matched("tags", "Tags"),
    ),
    "Its structure, for screening": (
        Matched("bridge_type", "Bridge type", joined=2, hint="Without it, no bridge is screened."),
        Matched("bridge_span_m", "Span", "m", hint="One span, not the length of the bridge."),
        Matched("million_tonnes_per_year", "Tonnage", "million tonnes a year"),
        Matched("bridge_traffic", "Or traffic id"),
        Matched("bridge_rating", "Load rating", "load model 71", hint="Not a grade of its condition."),
        Matched("bridge_line_speed_kmh", "Line speed", "km/h"),
        Matched("tracks", "Tracks"),
        Matched("joints", "Joints"),
        Matched("bridge_material", "Material"),
    ),
    "Details and their stress ranges": (
        Matched("detail_id", "Detail id", joined=2),
        Matched("detail_name", "Detail name"),
        Matched("curve", "S-N curve"),
        Matched("from_year", "From year"),
        Matched("to_year", "To year"),
        Matched("range_mpa", "Stress range", "MPa"),
        Matched("cycles_per_day", "Cycles a day"),
        Matched("trains_per_day", "Trains a day"),
    ),
    "Members under trains": (
        Matched("traffic", "Member's traffic id"),
        Matched("span_m", "Member's span", "m"),
        Matched("at_m", "Position on the member", "m"),
        Matched("effect", "Load effect"),
        Matched("section_modulus_m3", "Section modulus", "m³"),
        Matched("area_m2", "Area", "m²"),
        Matched("dynamic_factor", "Dynamic factor"),
    ),
    "Findings": (
        Matched("inspection_date", "Date of the finding"),
        Matched("finding", "Finding"),
        Matched("crack_length_mm", "Crack length", "mm"),
        Matched("finding_technique", "Technique used"),
        Matched("note", "Note"),
    ),
}
_BY_NAME = {field.name: field for fields in MATCHED.values() for field in fields}
_HEMISPHERES = {"NE": "North and east", "NW": "North and west", "SE": "South and east", "SW": "South and west"}
_PAIR = re.compile(r"\b(map|scale)=([a-z0-9_]+):((?:[\w+-]|\.(?=\d))*)")


class ImportForm(TableForm):
    """The lists and factors of `MATCHED` are added below."""

    packed_degrees = Choice(
        "Positions packed as DDMMSS", _HEMISPHERES, blank="No", hint="Choose where those without a sign lie."
    )
    similar_ids = Check("Allow similar ids", wide=True, hint="Such as A1 beside a1, which is usually a slip.")
    unreadable_as_empty = Check("Take a register's unreadable cells as empty", wide=True, hint="They are listed.")
    merge = Check(
        "Merge into what is stored",
        wide=True,
        hint="What the file leaves out or blank stays as it is stored.",
    )
    retire_missing = Check(
        "Retire what the file lacks",
        wide=True,
        hint="On the routes that it names. You see what would be retired before anything is.",
    )
    map = Names("Any other column", hint="One on each line: the manual's title, a colon, and yours.")
    scale = Names("Any other factor", hint="One on each line: the manual's title, a colon, and the factor.")
    ignore = Names("Other columns not to read", hint="One title on each line.")
    name = Text("Keep the mapping as", hint="The next file with these columns is read with it. Blank keeps none.")
    other_mapping = Choice("Read it with another mapping", {}, blank="No: as this page says", to=None)
    upload = Hidden(to=None)  # the token of the file that is kept
    mapping_version = Hidden(to=None)  # of the stored mapping that the page began with
    retiring = Hidden(to=None)  # stands for what the last check would retire

    def options(self) -> ImportOptions:
        """Raises InvalidInput."""
        given = self.document()
        pairs: dict[str, list[str]] = {name: list(given.get(name, ())) for name in ("map", "scale", "ignore")}
        for field in _BY_NAME.values():
            for chosen in filter(None, map(given.get, field.lists)):
                if chosen.startswith(_IGNORE):
                    pairs["ignore"].append(chosen[1:])
                else:
                    pairs["map"].append(f"{field.name}:{chosen[1:]}")
            if field.factor in given:
                if not given[field.factor]:
                    raise InvalidInput.at(f"/{field.factor}", "must not be 0")
                pairs["scale"].append(f"{field.name}:{given[field.factor]!r}")
            if any(given.get(name) for name in field.lists[1:]) and not given.get(field.lists[0], "").startswith(_READ):
                raise InvalidInput.at(f"/{field.lists[0]}", "needs its first column chosen too, as others join it")
        # A column that serves another field is read after all.
        pairs["ignore"] = [t for t in pairs["ignore"] if not any(p.partition(":")[2] == t for p in pairs["map"])]
        own = {
            name: value for name, value in (given | pairs).items() if name in ImportOptions.model_fields and value != []
        }
        return parse(ImportOptions, own)

    def offer_columns(self, seen: Survey) -> None:
        columns = {}
        for title, examples in list(seen.examples.items())[:_MOST_COLUMNS_OFFERED]:
            shown = "; ".join(examples)
            shown = shown if len(shown) <= _LONGEST_EXAMPLE else f"{shown[:_LONGEST_EXAMPLE]}…"
            columns[_READ + title] = f"{title} ({shown or 'empty'})"
        for field in _BY_NAME.values():
            for name in field.lists:
                self.choice(name).options = columns
            first = self.choice(field.lists[0])
            if first.text.startswith(_READ):
                first.blank = "By its title, or none"
            elif titles := seen.found.get(field.name):
                first.blank = f"By its title: {titles[0]}"
                first.options = {_IGNORE + titles[0]: f"None: do not read {titles[0]}"} | columns

    def advice(self, text: str) -> str:
        """What the reader of tables says, with this page's labels."""

        def words(found: re.Match[str]) -> str:
            field = _BY_NAME.get(found[2])
            if field and found[1] == "map":
                return f"the list “{field.label}” below"
            if field and field.unit:
                return f"{found[3].replace('FACTOR', 'a number')} for “{self[field.factor].label.text}”"
            return f"the line {found[2]}:{found[3]} under “{self[found[1]].label.text}”"

        text = text.replace("need an alias in /v1/bridge-types", "need a type under “Your type codes”")
        return in_words_of(self, _PAIR.sub(words, text))


def _add_fields(field: Matched) -> None:
    first, *more = field.lists
    setattr(ImportForm, first, Choice(field.label, {}, blank="None", hint=field.hint))
    for number, name in enumerate(more, start=2):
        setattr(ImportForm, name, Choice(f"{field.label}, part {number}", {}, blank="None"))
    if field.unit:
        setattr(ImportForm, field.factor, Number(f"{field.label}: factor to {field.unit}", blank="1"))


for _field in _BY_NAME.values():
    _add_fields(_field)


def texts_for(options: ImportOptions) -> dict[str, str]:
    """The form as a browser would send it with these options."""
    given: Json = options.model_dump(exclude_defaults=True, exclude={"map", "scale"})
    texts = {name: "\n".join(own) if isinstance(own, list) else str(own) for name, own in given.items()}
    others: dict[str, list[str]] = {"map": [], "scale": []}
    for pair in options.map:
        name, _, title = pair.partition(":")
        free = [own for own in _BY_NAME[name].lists if own not in texts] if name in _BY_NAME else []
        if free:
            texts[free[0]] = _READ + title
        else:
            others["map"].append(pair)
    for pair in options.scale:
        name, _, factor = pair.partition(":")
        if name in _BY_NAME and _BY_NAME[name].unit and re.fullmatch(r"-?\d+(\.\d+)?(e-\d+)?", factor):
            texts[_BY_NAME[name].factor] = number_text(float(factor))
        else:
            others["scale"].append(pair)
    return texts | {name: "\n".join(pairs) for name, pairs in others.items()}


def with_ignored_in_lists(texts: Mapping[str, str], seen: Survey) -> dict[str, str]:
    """A column that is not read shows in the list of the field that it would serve."""
    texts, titles = dict(texts), [title.strip() for title in texts.get("ignore", "").splitlines()]
    for name, (title, *_) in seen.found.items():
        if title in titles and name in _BY_NAME and not texts.get(_BY_NAME[name].lists[0]):
            texts[_BY_NAME[name].lists[0]] = _IGNORE + title
            titles.remove(title)
    return texts | {"ignore": "\n".join(titles)}


def with_scaled_columns(options: ImportOptions, seen: Survey) -> ImportOptions:
    """A bridge's span may be found under a member's title, which its factor would then miss."""
    mapped = {pair.partition(":")[0] for pair in options.map}
    scaled = [name for name in (pair.partition(":")[0] for pair in options.scale) if name in seen.found.keys() - mapped]
    more = [f"{name}:{seen.found[name][0]}" for name in scaled if FIELDS[name].owner == "bridge"]
    return options.model_copy(update={"map": [*options.map, *more]}) if more else options


def field_of_code(code: str) -> str:
    return f"code_{hashlib.sha256(code.encode()).hexdigest()[:16]}"


class TypeCode(NamedTuple):
    code: str
    rows: int
    meaning: str | None  # the type that it means now


def codes_form(codes: Collection[TypeCode], types: Mapping[str, str], sent: Mapping[str, str]) -> PageForm:
    """Only a code whose list is changed is assigned, so what someone else has assigned meanwhile stays."""
    fields = {
        field_of_code(each.code): Choice(
            f"{each.code} ({each.rows:,} row{'s' if each.rows > 1 else ''})",
            types,
            blank=f"As now: {types.get(each.meaning, each.meaning)}" if each.meaning else "Not known",
        )
        for each in codes
    }
    kind: type[PageForm] = type("CodesForm", (PageForm,), fields)
    return kind(sent)
