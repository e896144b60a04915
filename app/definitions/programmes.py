"""A programme of work under a budget: what is asked, and what is answered."""

from datetime import date, datetime
from typing import Annotated, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from app.definitions.base import WHOLE, Answer, Date, Id, Text, examples, refusal
from app.definitions.costs import Amount, Costs
from app.definitions.jobs import JobState, Scope
from app.definitions.options import Dated, Options, Seed
from app.definitions.references import TECHNIQUE, Reference
from app.definitions.results import Notice, Verdict
from app.definitions.targets import Basis

MAX_YEARS = 30
_LAST_START_YEAR = 9000  # its dates must stay in the calendar

ActionKind = Literal["inspect", "renew", "strengthen"]
Budget = Annotated[
    Annotated[Amount, Tag("<plain>")] | Annotated[list[Amount], Field(max_length=MAX_YEARS), Tag("<object>")],
    Discriminator(lambda value: "<object>" if isinstance(value, list) else "<plain>"),
]


class ProgrammeRequest(Dated):
    model_config = examples(
        {
            "name": "Made-up figures",
            "years": 10,
            "budget_per_year": 400000,
            "discount_rate": 0.03,
            "currency": "EUR",
            "costs": {
                "visit": 2500,
                "inspection": {"visual-moderate": 120, "magnetic-particle": 500},
                "renewal": 30000,
                "strengthening": [{"stress_scale": 0.7, "cost": 45000}, {"stress_scale": 0.5, "cost": 70000}],
                "failure": {"collapse": 20000000, "local": 400000},
            },
        }
    )

    name: Text | None = None
    """What people call it."""
    scope: Scope = Scope()
    """Which details it is for. Left out, all of them."""
    as_of: Date | None = None
    """Its first day. Left out, it is today in UTC."""
    years: Annotated[int, Field(ge=1, le=MAX_YEARS), WHOLE] = 10
    """How many years it covers. Each begins on an anniversary of `as_of`."""
    budget_per_year: Budget
    """One amount for every year, or a list with one for each. Money left over is not carried on."""
    discount_rate: Annotated[float, Field(ge=0, le=0.5)] = 0.03
    """The real rate a year, as a share: 0.03 is 3 %."""
    currency: Id | None = None
    """A label for the amounts. Nothing is converted."""
    costs: Costs
    """There are no default amounts. A bridge or a detail may have `costs` of its own."""
    seed: Seed = 0
    """The same request and seed give the same programme, unless the time limit ends the search."""
    time_limit_seconds: Annotated[float, Field(gt=0, le=86_400)] = 1800.0
    """For the search, which begins once every detail has been priced."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if isinstance(self.budget_per_year, list) and len(self.budget_per_year) != self.years:
            raise refusal(f"has {len(self.budget_per_year)} amounts, but years is {self.years}", "budget_per_year")
        if self.scope.stale:
            raise refusal("does not apply to a programme, which evaluates every detail anew", "scope", "stale")
        if self.as_of and self.as_of.year > _LAST_START_YEAR:
            raise refusal(f"must not be after the year {_LAST_START_YEAR}", "as_of")
        return self

    @property
    def budgets(self) -> list[float]:
        return self.budget_per_year if isinstance(self.budget_per_year, list) else [self.budget_per_year] * self.years

    def options(self) -> Options:
        return Options(as_of=self.day, seed=self.seed)

    def references(self) -> list[Reference]:
        return [Reference(TECHNIQUE, name) for name in self.costs.inspection]


class ProgrammeFigures(Answer):
    """Each is null until the programme has succeeded."""

    holds_targets: bool | None
    """Whether `unfunded` and `unresolved` are both zero."""
    unfunded: int | None
    """Details that stay below their target for want of money, or whose crack the money does not reach in time."""
    unresolved: int | None
    """Details that are unknown, whose model is contradicted, or that no work on offer could bring to their target."""
    cracks_unfunded: int | None
    """Cracks that are not renewed before their remaining life ends. Restrict the traffic."""
    inspections_unfunded: int | None
    """Details that must be watched, such as the unresolved, and whose inspections the money does not reach in full."""
    spend_per_year: list[float] | None
    """On visits, inspections, renewals and strengthening. It is never above the budget."""
    expected_repairs_per_year: list[float] | None
    """The expected cost of renewing the cracks that the inspections will find. It lies outside the budget."""
    expected_failures: float | None
    """The sum over all locations of the probability of a failure that nothing forestalls, within the years."""
    expected_failure_cost: float | None
    """Discounted to `as_of`, over the years and each detail's `reference_years` after them."""
    expected_cost: float | None
    """The same with all work: visits, inspections, renewals, strengthening and repairs."""
    shortfall: float | None
    """The sum over all locations of the cost of failure times the probability by which the target is exceeded. The
    unresolved are left out."""


class Baselines(Answer):
    fixed_interval: ProgrammeFigures
    """Inspect everything every six years, and renew only the cracked."""
    worst_first: ProgrammeFigures
    """The same, and renew in order of β with the money left."""


class FrontierPoint(Answer):
    budget_per_year: float
    """A level budget."""
    expected_failure_cost: float
    """No programme with that budget has a lower one, whatever it does about the targets."""


class Programme(ProgrammeFigures):
    id: int
    """Its number, which is also its job's."""
    name: str | None
    """What people call it."""
    state: JobState
    """As a job's. It is `running` while the search goes on, after every detail is done."""
    total: int
    """The number of details in its scope when it was accepted."""
    done: int
    """Details that have been priced."""
    failed: int
    """Zero, unless it could not be carried out. A detail that cannot be evaluated is `unresolved`."""
    as_of: date
    """Its first day."""
    currency: str | None
    """The label of its amounts."""
    stale: bool
    """Whether its inputs have changed since: a detail, a finding, an entry, own costs, the details in its scope, or
    the engine."""
    gap: float | None
    """The share of the shortfall that lies above its proven bound: no programme is better by more than this. With no
    shortfall, the same for the expected cost."""
    gap_of: Literal["shortfall", "expected_cost"] | None
    """Which of the two `gap` is for."""
    time_limit_reached: bool | None
    """Whether the time limit ended the search. `gap` still holds."""
    least_budget_per_year: float | None
    """The smallest level budget found that leaves nothing unfunded."""
    frontier: list[FrontierPoint] | None
    """What several budgets could reach."""
    baselines: Baselines | None
    """What two plain policies would give with the same budget."""
    screening: int | None
    """How many of its details are screening details. Assess each before money is spent on its steel."""
    warnings: list[Notice]
    """What to know before relying on it."""
    request: ProgrammeRequest
    """What was asked for, with the defaults filled in."""
    created_at: datetime
    """When it was accepted."""
    finished_at: datetime | None
    """When it ended."""


class ProgrammeAction(Answer):
    date: date
    """The day."""
    bridge_id: str
    """The bridge."""
    detail_id: str
    """The detail."""
    action: ActionKind
    """What is done."""
    technique: str | None
    """Of an inspection."""
    stress_scale: float | None
    """Of a strengthening: what the stresses are multiplied by."""
    locations: int
    """How many of the detail's locations it covers."""
    cost: float
    """For all of those, without the visit."""
    visit_cost: float
    """The visit's, on one action of each bridge and date. With `cost`, it adds up to `spend_per_year`."""
    year: int
    """The programme's year, from 1."""
    screening: bool
    """Whether the detail is a screening detail."""
    reason: str
    """Why, in plain words."""


class ProgrammeDetail(Answer):
    bridge_id: str
    """The bridge."""
    detail_id: str
    """The detail."""
    unresolved: bool
    """Whether it is unknown, its model is contradicted, or no work on offer could bring it to its target."""
    unfunded: bool
    """Whether it stays below its target for want of money, or the money does not reach its crack in time."""
    inspections_unfunded: bool
    """Whether it must be watched, and the money does not reach all of those inspections."""
    restrict_traffic: bool
    """Whether traffic should be restricted: it is unresolved, or its crack is urgent or not reached in time."""
    needs_assessment: bool
    """Whether an engineer should assess it before money is spent on its steel."""
    screening: bool
    """Whether it is a screening detail."""
    verdict: Verdict
    """On the first day, before any work."""
    beta: float | None
    """The index from new on the first day."""
    beta_governing: float | None
    """The index that the verdict follows."""
    beta_without_work: float | None
    """The index of a failure within `reference_years` with nothing done. Null if unknown, certain or impossible."""
    beta_with_work: float | None
    """The same with the programme carried out, at the location that fares worst, and on `target_basis`."""
    target_beta: float
    """What `beta_with_work` is held to."""
    target_basis: Basis
    """Under `annual`, `beta_with_work` is that of the worst year."""
    locations: int
    """How many it stands for."""
    cost: float
    """Of its actions, without the visits and not discounted."""
    expected_failures: float | None
    """Its share of the programme's. Null if its risk is unknown."""
    shortfall: float
    """Its share of the programme's."""
    advice: str
    """What the programme does for it, or what would hold it, in plain words."""
