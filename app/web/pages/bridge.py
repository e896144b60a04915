"""A bridge: its details, their stages, and its report."""

from collections.abc import Mapping

from fastapi import Request, Response
from sqlalchemy import Connection

from app.api.bridges import BRIDGE
from app.api.concurrency_limit import when_free
from app.api.lists import every_item
from app.api.requests import BridgeId, Using
from app.assessment.comparisons.results import compare_results
from app.assessment.resolving import Case
from app.assessment.stages.bridge import Unresolved, assess_bridge
from app.assessment.work import MAX_WORK
from app.definitions.options import today
from app.definitions.results import Json
from app.definitions.stages import StageOptions
from app.store import bridge_ranking, bridges, comparisons, details, outcomes, ranking, results, schedule
from app.store.bridges import BridgeFilter
from app.store.cases import cases_of_bridge, defaults_followed, load_details
from app.store.database import reading
from app.store.details import DetailRow
from app.store.errors import Conflict
from app.store.paging import Window
from app.web.analysis import attempt
from app.web.appendix import Appendix, Part
from app.web.declared.findings import BridgeInspectionForm
from app.web.inputs import Inputs, inputs_of
from app.web.pages.detail import on_record
from app.web.rendering import render
from app.web.routing import new_pages

router = new_pages()
_SCENARIOS_IN_REPORT = 5
_WORK_OF_COMPARISONS = MAX_WORK / 10  # for each of the two evaluations of all of a report's details


def _ranking_of(connection: Connection, bridge_id: str) -> Json:
    bridge, chosen = bridges.get(connection, bridge_id), ranking.Selection(BridgeFilter(ids=(bridge_id,)))
    ranked = list(every_item(connection, lambda _, window: ranking.live(connection, chosen, "beta_governing", window)))
    return {
        "bridge": bridge,
        "own_metadata": bridges.as_json(bridge).get("metadata"),
        "whole": next(iter(bridge_ranking.page(connection, chosen, Window(1)).items), None),
        "ranked": schedule.beside(connection, ranked),
        "unevaluated": list(every_item(connection, lambda _, window: ranking.unevaluated(connection, chosen, window))),
    }


@router.get(BRIDGE)
def show_bridge(request: Request, service: Using, bridge_id: BridgeId, done: str = "") -> Response:
    with reading(service.database) as connection:
        form: Json = {"form": BridgeInspectionForm().offer(connection), "done": done}
        return render(request, "bridge.html", **form, **_ranking_of(connection, bridge_id))


def _stages(cases: Mapping[str, Case | Unresolved] | str, bridge_id: str) -> Json | str:
    return cases if isinstance(cases, str) else attempt(lambda: assess_bridge(bridge_id, cases, StageOptions()))


@router.get(f"{BRIDGE}/stages")
async def show_stages(request: Request, service: Using, bridge_id: BridgeId) -> Response:
    """They are computed for each detail, so the bridge's page fetches them once it is shown."""

    def page() -> Response:
        with reading(service.database) as connection:
            ranked = _ranking_of(connection, bridge_id)
            cases = attempt(lambda: cases_of_bridge(connection, bridge_id, today()))
        return render(request, "stages.html", staged=_stages(cases, bridge_id), **ranked)

    return await when_free(service, page)


def _inputs(connection: Connection, row: DetailRow, stored: Json | None) -> Inputs:
    """Those of the stored result, as they were then. Without a result, the present ones."""
    if stored is None:
        (loaded,) = load_details(connection, [row])
        return inputs_of(loaded.inputs().case(today()), defaults_followed(connection, row))
    case = results.inputs_behind(connection, stored["id"]).case(today())
    return inputs_of(case, results.defaults_followed(connection, stored["id"]))


def _in_appendix(connection: Connection, appendix: Appendix, row: DetailRow, result_id: int) -> Part | str:
    try:
        return appendix.add(
            row.id, results.input_of(connection, result_id), results.inputs_behind(connection, result_id)
        )
    except Conflict as error:
        return str(error)


def _chapter(connection: Connection, row: DetailRow, appendix: Appendix) -> Json:
    chapter = on_record(connection, row)
    stored = chapter["stored"]
    earlier_id = stored and comparisons.id_before(connection, stored["id"], only_published=True)
    return chapter | {
        "inputs": attempt(lambda: _inputs(connection, row, stored)),
        "in_appendix": stored and _in_appendix(connection, appendix, row, stored["id"]),
        "sides": earlier_id and comparisons.sides(connection, stored["id"], earlier_id),
    }


@router.get(f"{BRIDGE}/report")
async def show_report(request: Request, service: Using, bridge_id: BridgeId) -> Response:
    def page() -> Response:
        appendix = Appendix()
        with reading(service.database) as connection:
            ranked = _ranking_of(connection, bridge_id)
            rows = {row.id: row for row in details.on_bridges(connection, [bridge_id])}
            listed = [*ranked["ranked"], *ranked["unevaluated"]]
            cases = attempt(lambda: cases_of_bridge(connection, bridge_id, today()))
            chapters = [_chapter(connection, rows[item["detail_id"]], appendix) for item in listed]
            scenarios = outcomes.latest_of_bridge(connection, bridge_id, _SCENARIOS_IN_REPORT)
        for chapter in chapters:
            sides = chapter["sides"]
            chapter["compared"] = sides and compare_results(sides[0], sides[1], _WORK_OF_COMPARISONS / len(chapters))
        sources = {
            source for each in chapters if isinstance(each["inputs"], Inputs) for source in each["inputs"].sources
        }
        return render(
            request,
            "report.html",
            chapters=chapters,
            appendix=appendix,
            scenarios=scenarios,
            sources=sorted(sources),
            staged=_stages(cases, bridge_id),
            **ranked,
        )

    return await when_free(service, page)
