"""Programmes of made-up details, with no database."""

from contextlib import nullcontext
from functools import cache
from unittest import mock

import orjson

from app.assessment.case_inputs import case_of_request
from app.assessment.programmes import solving
from app.assessment.programmes.packing import Placed, packed, table_of
from app.assessment.programmes.pricing.details import price_details
from app.assessment.programmes.reporting import report
from app.assessment.programmes.search.problem import Deadline
from app.catalogue import catalogue
from app.definitions.errors import parse
from app.definitions.options import Evaluation
from app.definitions.programmes import ProgrammeFigures, ProgrammeRequest
from tests.made_up import detail, period

AS_OF = "2027-01-01"
COSTS = {
    "visit": 2500,
    "inspection": {"visual-moderate": 120, "magnetic-particle": 500},
    "renewal": 30000,
    "strengthening": [{"stress_scale": 0.6, "cost": 50000}],
    "failure": {"collapse": 20_000_000, "local": 400_000},
}


def member(range_mpa, *findings, **parts):
    """β from new is about 4.6 at 25 MPa, 2.9 at 40, 1.4 at 60 and −0.4 at 100."""
    return {"detail": detail(period(range_mpa), **parts), "inspections": list(findings)}


@cache
def _priced(bridges_json, request_json):
    request = ProgrammeRequest.model_validate_json(request_json)
    numbered = [(number, each) for number, members in enumerate(orjson.loads(bridges_json)) for each in members]
    cases = [case_of_request(parse(Evaluation, each | {"as_of": AS_OF}), catalogue()) for _, each in numbered]
    units = zip(numbered, price_details(cases, request), strict=True)
    return [Placed(bridge, pk, packed(unit)) for pk, ((bridge, _), own) in enumerate(units) for unit in own]


def table_for(bridges, budget, **more):
    """Each bridge is a list of members. The details are numbered from 0."""
    request = parse(ProgrammeRequest, {"as_of": AS_OF, "costs": COSTS, "budget_per_year": budget} | more)
    units = _priced(orjson.dumps(bridges), request.model_copy(update={"budget_per_year": 0.0}).model_dump_json())
    return request, units, *table_of(units, sum(len(unit.packed.alternatives) for unit in units), request)


def programme(bridges, budget, *, frontier=False, **more):
    """Its report, once it is known to keep to the budget and to add up."""
    return _programme(orjson.dumps([bridges, budget, more]), frontier)


@cache
def _programme(arguments_json, frontier):
    bridges, budget, more = orjson.loads(arguments_json)
    request, units, table, claims = table_for(bridges, budget, **more)
    with nullcontext() if frontier else mock.patch.object(solving, "_frontier", return_value={}):  # it is slow
        solution = solving.solve(table, claims, request.budgets, Deadline(request.time_limit_seconds))
    made = report(table, solution, units, request)
    for figures in (made.answer, *made.answer["baselines"].values()):
        ProgrammeFigures.model_validate(figures)
        assert all(spend <= most for spend, most in zip(figures["spend_per_year"], request.budgets, strict=True))
    for year, spend in enumerate(made.answer["spend_per_year"], 1):
        actions = [action for action in made.actions if action.year == year]
        visits = len({(action.date, action.bridge_pk) for action in actions}) * request.costs.visit
        assert abs(sum(action.cost for action in actions) + visits - spend) < 1e-6
        assert sum(action.visit_cost for action in actions) == visits
    return made


def of_detail(made, number):
    return next(each.fields for each in made.details if each.detail_pk == number)


def actions_on(made, number, *kinds):
    return [each for each in made.actions if each.detail_pk == number and (not kinds or each.action in kinds)]
