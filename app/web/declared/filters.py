"""The forms that narrow a list."""

from app.store.bridge_finder import STANDINGS
from app.web.choices import route_options
from app.web.forms import Choice, Day, PageForm, Text
from app.web.words import words


class BridgeFilters(PageForm):
    route = Choice("Route", route_options, blank="All routes")
    tag = Text("Tag")
    bridge = Text("Bridge id")


class RankingFilters(BridgeFilters):
    search = Text("Search", blank="Bridge, detail or route", leading=True, wide=True)
    show = Choice(
        "Show",
        {
            "not_safe": "All not shown to hold now",
            "cracked": "Cracked",
            "unknown": "No answer",
            "below_target": "Below target",
            "below_target_by_horizon": "Below by horizon",
            "holds": "Holds",
            "holds_by_screening": "Holds by screening",
            "screening": "All screening details",
            "stale": "Stale",
            "unevaluated": "Unevaluated",
        },
        blank="All details",
        leading=True,
    )
    order_by = Choice(
        "Order by",
        {
            "beta_governing": "Governing β",
            "margin": "Governing β less target",
            "beta": "β from new",
            "beta_annual": "β annual",
            "remaining_life": "Remaining life",
        },
    )


class FinderFilters(BridgeFilters):
    search = Text("Search", blank="Name, id, route or tag", leading=True, wide=True)
    show = Choice(
        "Show",
        {name: words(name) for name in STANDINGS} | {"no_position": "With no position"},
        blank="All bridges",
        leading=True,
    )


class ScheduleFilters(BridgeFilters):
    show = Choice(
        "Show",
        {
            "overdue": "Overdue",
            "soon": "Due soon",
            "action_required": "Action required",
            "decision_due": "Decision due",
        },
        blank="All",
        leading=True,
    )
    group_by = Choice("A row for each", {"detail": "Detail", "bridge": "Visit to a bridge"})
    first = Day("Every visit from")
    last = Day("To")


# By the names of `store.outcomes.counted`.
SCENARIO_COUNTS = {
    "below_target": "Below target with the change",
    "newly_below_target": "Newly below target",
    "below_target_before": "Below target without the change",
    "capacity_exceeded": "Over capacity",
    "capacity_not_checked": "Capacity not checked",
    "traffic_reduced": "With less traffic than today",
    "unknown": "No answer in fatigue",
    "holds_by_screening": "Holding by screening",
    "stale": "Changed since",
    "stops_service": "Stopping the service",
    "outcome_cracked": "Outcome: cracked",
    "outcome_unknown": "Outcome: no answer",
    "outcome_capacity_exceeded": "Outcome: capacity exceeded",
    "outcome_does_not_hold": "Outcome: does not hold",
    "outcome_holds_with_inspections": "Outcome: holds with inspections",
    "outcome_holds": "Outcome: holds",
    "outcome_holds_by_screening": "Outcome: holds by screening alone",
    "total": "All that were compared",
}


class ScenarioFilters(PageForm):
    of = Choice("A row for each", {"details": "Detail", "bridges": "Bridge"})
    show = Choice("Show", SCENARIO_COUNTS, wide=True)
