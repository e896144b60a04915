"""What a detail's form would give if it were saved: a sketch of its line, and β. Nothing is stored."""

from collections.abc import Callable
from contextlib import suppress

from sqlalchemy import Connection

from app.api.service import Service
from app.assessment.evaluation import evaluate
from app.assessment.loading.influence import influence_of
from app.assessment.network.scenario_checks import as_it_is
from app.assessment.resolving import Case
from app.assessment.screening.marks import settled
from app.definitions.base import Definition
from app.definitions.details import Detail
from app.definitions.errors import InvalidInput, parse
from app.definitions.influence import InfluenceLineOrId, named_by_line
from app.definitions.options import Options, today, year_of
from app.definitions.results import Json
from app.definitions.traffic import Dynamics
from app.store import bridges, details, entries, schedule
from app.store.cases import LoadedDetail, as_stored, load_details
from app.store.database import reading
from app.store.details import DetailRow
from app.store.errors import NotFound
from app.web.declared.details import DetailForm
from app.web.sketch import Sketch, sketch_of

_SIZES = ("section_modulus_m3", "area_m2", "sized_by")


class _Line(Definition):
    line: InfluenceLineOrId


def _sketch(connection: Connection, given: object, loading: Json) -> Sketch | None:
    """As soon as the member's geometry is there, whatever else the form lacks."""
    attempts = [(given, True)]
    if isinstance(given, dict):
        bare = {key: value for key, value in given.items() if key not in _SIZES}
        attempts.append((bare | {"section_modulus_m3" if given.get("effect") == "moment" else "area_m2": 1.0}, False))
    for attempt, has_size in attempts:
        with suppress(InvalidInput):
            line = parse(_Line, {"line": attempt}).line
            static = parse(Dynamics, {"dynamic_factor": 1, "determinant_length_m": loading.get("determinant_length_m")})
            library = entries.library_for(connection, named_by_line(line))
            return sketch_of(line, influence_of(line, static, library, ""), has_size=has_size)
    return None


def _sketches(connection: Connection, draft: Json) -> list[Sketch]:
    loading = draft.get("loading", {})
    tracks = (loading, loading.get("second_track") or {})
    return [sketch for track in tracks if (sketch := _sketch(connection, track.get("influence_line"), loading))]


def _row(connection: Connection, bridge_id: str, detail_id: str) -> DetailRow:
    """A new detail inherits the findings of a deleted one with its id. Otherwise it has a key that no detail has."""
    bridge = bridges.get(connection, bridge_id)
    return details.find(connection, bridge_id, detail_id, or_deleted=True) or DetailRow(
        pk=0,
        bridge_pk=bridge.pk,
        bridge_id=bridge_id,
        year_built=bridge.year_built,
        id=detail_id,
        name=None,
        document=b"",
        body="{}",
        version=0,
        deleted=False,
        screening=False,
        location_count=1,
        group_name=None,
    )


def _result(loaded: LoadedDetail) -> Json:
    case: Case = loaded.inputs().case(today())
    (result,) = evaluate([case], Options(as_of=today()))
    return result | {"capacity_exceeded": as_it_is(case.detail.capacity).capacity_exceeded}


def _changes(connection: Connection, row: DetailRow, form: DetailForm) -> list[tuple[str, str, str]]:
    before, now = DetailForm(None, details.as_json(row)).offer(connection).in_words(), form.in_words()
    return [(key, before.get(key, ""), now.get(key, "")) for key in now | before if before.get(key) != now.get(key)]


def preview_of(
    service: Service,
    bridge_id: str,
    detail_id: str | None,
    form: DetailForm,
    definition: Callable[[DetailForm], Detail],
) -> Json:
    """What keeps it from giving β is marked on the form."""
    preview: Json = {"results": [], "changes": [], "overdue": False, "compiling": not service.warm.is_set()}
    try:
        with reading(service.database) as connection:
            draft = form.draft()
            preview["sketches"] = [] if preview["compiling"] else _sketches(connection, draft)
            detail = settled(definition(form))
            row = _row(connection, bridge_id, detail_id or "".join(filter(str.isprintable, draft.get("id", ""))))
            detail = detail.marked(as_stored(row), year_of(today()))
            (changed,) = load_details(connection, [row._replace(deleted=False)], definition_of=lambda _: detail)
            present = load_details(connection, [row]) if detail_id else []
            if detail_id:
                preview["changes"] = _changes(connection, row, form)
                with suppress(NotFound):
                    preview["overdue"] = schedule.plan_of(connection, row.pk)["overdue_since"]
        if not preview["compiling"]:
            preview["results"] = [("As entered", _result(changed))]
            with suppress(InvalidInput):  # what is stored may be what the user has come to mend
                preview["results"][:0] = [("As stored", _result(loaded)) for loaded in present]
    except InvalidInput as error:
        form.refuse(error)
    return preview
