"""The network: its counts and its ranking."""

import json
from collections.abc import Callable
from functools import partial
from typing import Annotated, Literal

from fastapi import Request, Response
from pydantic import Field
from sqlalchemy import Connection

from app.api.requests import Using
from app.assessment.network.ranking import VERDICTS, Order
from app.definitions.base import Id, Text
from app.definitions.jobs import ACTIVE_STATES
from app.definitions.results import Json, Verdict
from app.store import bridges, facts, jobs, overview, ranking, schedule, spread
from app.store.bridges import BridgeFilter
from app.store.database import reading
from app.store.kept import Kept
from app.store.paging import Count, Page, Window
from app.web import forms, lists
from app.web.charts import network as charts
from app.web.declared.filters import RankingFilters
from app.web.declared.jobs import JobForm
from app.web.filtering import filtered
from app.web.rendering import render
from app.web.routing import new_pages

router = new_pages()
_UNEVALUATED_ABOVE, _ACTIVE_JOBS, _MOST_ON_MAP = 5, 3, 150
_kept_totals, _kept_matches = Kept[Json](1), Kept[int | Count](32)


class BridgeQuery(forms.Query):
    route: Id | None = None
    tag: Id | None = None
    bridge: Id | None = None

    def bridges(self) -> BridgeFilter:
        ids, routes, tags = ((value,) if value else () for value in (self.bridge, self.route, self.tag))
        return BridgeFilter(ids, routes, tags)

    def filters(self) -> dict[str, object]:
        """For the links that keep them."""
        return self.model_dump(exclude_defaults=True)


class RankingQuery(BridgeQuery):
    search: Annotated[Text, Field(max_length=200)] = ""
    show: Literal[Verdict, "not_safe", "stale", "unevaluated", "screening", "holds_by_screening"] | None = None
    order_by: Order = "beta_governing"

    def selection(self) -> ranking.Selection:
        verdicts = [verdict for verdict in VERDICTS if verdict == (self.show or "").removesuffix("_by_screening")]
        below_target = True if self.show == "not_safe" else None
        screening = {"screening": True, "holds_by_screening": True, "holds": False}.get(self.show or "")
        return ranking.Selection(self.bridges(), verdicts, below_target, self.search, self.show == "stale", screening)


def _totals(connection: Connection) -> Json:
    everything = BridgeFilter()
    return overview.totals(connection) | {
        "without_details": ranking.bridges_without_details(connection, everything),
        "out_of_scope": ranking.bridges_without_details(connection, everything, out_of_scope=True),
    }


def _matches(query: RankingQuery, totals: Json, count: Callable[[], Count]) -> int | Count:
    """From the network's totals where they tell, so that the details need no counting."""
    if query.filters().keys() <= {"show", "order_by"}:
        if query.show is None:
            return int(totals["details"] - totals["unevaluated"])
        if query.show in totals and query.show != "screening":  # whose total has the unevaluated too
            return int(totals[query.show])
    return count()


def _tour(connection: Connection) -> list[Json]:
    """The demo's, for as long as its railway is there."""
    tour = json.loads(facts.read(connection, facts.TOUR) or "{}")
    return list(tour["stops"]) if tour and bridges.ids(connection, BridgeFilter(tags=(tour["tag"],))) else []


@router.get("/")
def show_network(request: Request, service: Using) -> Response:
    def page(connection: Connection, form: forms.PageForm, query: RankingQuery) -> Response:
        selection, above = query.selection(), Page([], None)
        totals = _kept_totals.get(connection, None, partial(_totals, connection))
        if not totals["bridges"]:
            return render(request, "beginning.html")
        ranked = query.show != "unevaluated"
        with_unevaluated = bool(totals["unevaluated"]) and selection.takes_unevaluated()
        if ranked:
            searched = ranking.searched(connection, selection)
            fetch = partial(ranking.live, connection, searched, query.order_by)
            count = partial(ranking.count, connection, searched)
        else:
            fetch = partial(ranking.unevaluated, connection, selection)
            count = partial(ranking.count_unevaluated, connection, selection)
        matches = partial(
            _kept_matches.get, connection, query.model_dump_json(), partial(_matches, query, totals, count)
        )
        found = lists.listed(request, fetch, matches, RankingQuery.model_fields, anchor="ranking")
        if ranked:
            found = found._replace(items=schedule.beside(connection, found.items))
        if ranked and with_unevaluated and not found.first_url:
            above = ranking.unevaluated(connection, selection, Window(_UNEVALUATED_ABOVE))
        return render(
            request,
            "network.html",
            query=query,
            form=form,
            counts=totals | schedule.counts(connection, BridgeFilter()),
            without_details=totals["without_details"],
            out_of_scope=totals["out_of_scope"],
            found=found,
            unevaluated=above,
            unevaluated_matches=ranking.count_unevaluated(connection, selection) if above.items else None,
            tour=_tour(connection),
            job_form=JobForm().offer(connection),
            active_jobs=jobs.page(connection, list(ACTIVE_STATES), Window(_ACTIVE_JOBS)).items,
        )

    return filtered(request, service, RankingFilters, RankingQuery, page)


@router.get("/overview")
def show_overview(request: Request, service: Using) -> Response:
    """The first page fetches these charts once it is shown."""
    with reading(service.database) as connection:
        unevaluated = ranking.backlog(connection, BridgeFilter())["unevaluated"]
        placed = overview.positions(connection, _MOST_ON_MAP + 1)
        in_all = overview.bridge_count(connection) if len(placed) <= _MOST_ON_MAP else None
        drawn = [charts.spread(spread.groups(connection), unevaluated), charts.positions(placed[:_MOST_ON_MAP], in_all)]
    return render(request, "overview.html", charts=drawn)
