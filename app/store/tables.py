"""The schema. The migrations must equal it; a test checks that they do."""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Date,
    DateTime,
    Double,
    ForeignKey,
    Identity,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    SmallInteger,
    Table,
    Text,
    UniqueConstraint,
    func,
    text,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from app.assessment.network.ranking import UNEVALUATED_KEY, Keys
from app.definitions.results import Verdict

metadata = MetaData(
    naming_convention={
        "pk": "%(table_name)s_pkey",
        "uq": "%(table_name)s_%(column_0_N_name)s_key",
        "fk": "%(table_name)s_%(column_0_name)s_fkey",
    }
)


def _required(name: str, kind: Any, *more: Any, **options: Any) -> Column[Any]:
    return Column(name, kind, *more, nullable=False, **options)


def _serial(name: str = "pk") -> Column[Any]:
    return Column(name, BigInteger, Identity(), primary_key=True)


def _document() -> Column[Any]:
    return _required("document", LargeBinary, ForeignKey("documents.hash"))


def _created() -> Column[Any]:
    return _required("created_at", DateTime(timezone=True), server_default=func.now())


def _stamp(name: str = "changed_at") -> Column[Any]:
    """For the change feed. A trigger renews it."""
    return _required(name, DateTime(timezone=True), server_default=func.now())


def _screening() -> Column[Any]:
    return _required("screening", Boolean, server_default="false")


def _ranked() -> list[Column[Any]]:
    return [
        _required("verdict", SmallInteger),  # its code: see `verdicts`
        Column("beta", Double),
        Column("log_survival", Double),  # ln(1 − failure probability); null if unknown or certain
        *(_required(f"key_{order}", Double) for order in Keys._fields if order != "beta_governing"),
        _required("key_beta_governing", Double, server_default=f"{UNEVALUATED_KEY:.0f}"),
        Column("survival_seen_until", Date),  # the result is stale after it; in `standings`, null once that is marked
        # That a measurement takes β from new across its target; null where the result has no such chance.
        Column("chance_to_rise", Double),
        Column("chance_to_fall", Double),
    ]


facts = Table("facts", metadata, Column("name", Text, primary_key=True), _required("value", Text))

# Every version of every definition, by the hash of its JSON. Results point here, so they can be recomputed.
documents = Table("documents", metadata, Column("hash", LargeBinary, primary_key=True), _required("body", Text))

# The user's own curves, presets, trains and the like.
entries = Table(
    "entries", metadata, Column("kind", Text, primary_key=True), Column("id", Text, primary_key=True), _document()
)

# The owner's target, uncertainty and inspection for the details that name none, each as JSON.
defaults = Table("defaults", metadata, Column("field", Text, primary_key=True), _required("body", Text))

# How the upload page reads an owner's own columns. The options are those of an import, as JSON.
mappings = Table(
    "mappings",
    metadata,
    Column("name", Text, primary_key=True),
    _required("headers", ARRAY(Text)),
    _required("options", Text),
    _required("saved_at", DateTime(timezone=True)),
)

# What each record that names a series adds to it. The series' entry is their sum.
series_records = Table(
    "series_records",
    metadata,
    Column("id", Text, primary_key=True),
    _required("series", Text),
    _required("summary", Text),  # as JSON
    _required("counts", LargeBinary),  # the ranges and then their counts, as little-endian doubles
    _required("repeating_counts", LargeBinary),
    Index("series_records_series", "series"),
)

bridges = Table(
    "bridges",
    metadata,
    _serial(),
    _required("id", Text, unique=True),
    Column("name", Text),
    Column("route", Text),
    Column("year_built", Integer),
    Column("latitude", Double),
    Column("longitude", Double),
    _required("tags", ARRAY(Text)),
    _required("deleted", Boolean, server_default="false"),
    Column("structure", Text),  # as JSON
    Column("costs", Text),  # as JSON
    Column("metadata", Text),  # as JSON
    _required("out_of_scope", Boolean, server_default="false"),  # its type has no fatigue-prone steel
    _stamp(),
    Column("moved_at", DateTime(timezone=True)),  # its route, tags or metadata changed, or it was deleted
    Index("bridges_route", "route"),
    Index("bridges_placed", "pk", postgresql_where=text("latitude IS NOT NULL")),
    Index(
        "bridges_metadata",
        text("(metadata::jsonb)"),
        postgresql_using="gin",
        postgresql_where=text("metadata IS NOT NULL"),
    ),
    Index("bridges_tags", "tags", postgresql_using="gin", postgresql_with={"fastupdate": "off"}),
)

details = Table(
    "details",
    metadata,
    _serial(),
    _required("bridge_pk", BigInteger, ForeignKey("bridges.pk")),
    _required("id", Text),
    Column("name", Text),
    _document(),
    # Rises when anything that its results depend on changes. A result of an earlier version is stale.
    _required("version", Integer, server_default="1"),
    # The newest job when it last rose, so that a job's stale results are found without reading them all.
    _required("changed_after_job", BigInteger, server_default="0"),
    _required("deleted", Boolean, server_default="false"),
    _required("cracked", Boolean, server_default="false"),  # a crack is on record, be it arrested or mended
    # Within an edit: it is or was cracked, and gets a provisional result before the edit commits.
    _required("unsettled", Boolean, server_default="false"),
    _screening(),  # it is made from its bridge's structure, and follows it
    # As in its document.
    _required("location_count", Integer, server_default="1"),
    Column("group_name", Text),
    _required("group_correlation", Double, server_default="0.5"),
    Column("metadata", JSONB),  # for selecting by it
    _stamp(),
    _stamp("redefined_at"),  # its document changed, or it was deleted or revived
    Column("deleted_or_revived_at", DateTime(timezone=True)),
    UniqueConstraint("bridge_pk", "id"),
    Index(
        "details_metadata",
        "metadata",
        postgresql_using="gin",
        postgresql_ops={"metadata": "jsonb_path_ops"},
        postgresql_where=text("metadata IS NOT NULL"),
    ),
    Index("details_cracked", "bridge_pk", "group_name", postgresql_where=text("cracked")),
    Index("details_unsettled", "pk", postgresql_where=text("unsettled")),
    Index("details_changed", "changed_after_job"),
)

uses = Table(
    "uses",
    metadata,
    Column("detail_pk", BigInteger, ForeignKey("details.pk"), primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("id", Text, primary_key=True),
    Index("uses_entry", "kind", "id"),
)

# The entries that each of the user's own entries names: traffic its trains, and a train its vehicles.
entry_uses = Table(
    "entry_uses",
    metadata,
    *(Column(name, Text, primary_key=True) for name in ("user_kind", "user_id", "kind", "id")),
    Index("entry_uses_entry", "kind", "id"),
)

jobs = Table(
    "jobs",
    metadata,
    _serial("id"),
    _required("state", Text),
    _required("request", Text),
    _required("published", Boolean),
    _required("total", Integer),
    _required("done", Integer, server_default="0"),
    _required("failed", Integer, server_default="0"),
    Column("recurring_job_id", Text),
    _required("pruned", Boolean, server_default="false"),
    _created(),
    Column("started_at", DateTime(timezone=True)),
    Column("finished_at", DateTime(timezone=True)),
    _required("kind", Text, server_default="evaluation"),
    _required("changes_kept", Boolean, server_default="true"),  # false if it is older than `job_changes`, or pruned
)

# What a job changed in `standings` and `schedule`. Checking foreign keys would cost more than writing the row.
job_changes = Table(
    "job_changes",
    metadata,
    Column("job_id", BigInteger, primary_key=True),
    Column("detail_pk", BigInteger, primary_key=True),
    Column("result_before", BigInteger),
    _required("result_after", BigInteger),
    Column("due_before", Date),
    Column("due_after", Date),
    Column("verdict_before", SmallInteger),
    _required("verdict_after", SmallInteger),
)

# The work left. A chunk is deleted in the transaction that stores its results.
chunks = Table(
    "chunks",
    metadata,
    Column("job_id", BigInteger, ForeignKey("jobs.id"), primary_key=True),
    Column("number", Integer, primary_key=True),
    _required("detail_pks", ARRAY(BigInteger)),
    Column("in_hand", BigInteger),
    _required("crashes", ARRAY(BigInteger), server_default="{}"),  # the detail in hand at each, or 0
)

results = Table(
    "results",
    metadata,
    _serial(),
    _required("job_id", BigInteger, ForeignKey("jobs.id")),
    _required("detail_pk", BigInteger, ForeignKey("details.pk")),
    _required("version", Integer),
    _document(),
    _required("context", Text),  # the rest of the input: the bridge's year, findings, each named entry's hash
    _required("failed", Boolean),
    *_ranked(),
    _required("body", Text),
    Column("plan", Text),
    _created(),
    _screening(),
    UniqueConstraint("detail_pk", "job_id"),
    Index("results_by_beta", "job_id", "key_beta", "detail_pk"),
    Column("planned_work_year", Double),  # when that comes, the result turns stale
    Index("results_planned_work", "planned_work_year", postgresql_where=text("planned_work_year IS NOT NULL")),
    Index("results_by_beta_governing", "job_id", "key_beta_governing", "detail_pk"),
    Index("results_lapsing", "job_id", "survival_seen_until", postgresql_where=text("survival_seen_until IS NOT NULL")),
    Index("results_failed", "job_id", "detail_pk", postgresql_where=text("failed")),
    Index("results_never_current", "job_id", postgresql_where=text("version = 0")),
)

# The current ranking: each detail's newest published result.
standings = Table(
    "standings",
    metadata,
    Column("detail_pk", BigInteger, primary_key=True, autoincrement=False),
    _required("bridge_pk", BigInteger),
    Column("route", Text),
    _required("result_pk", BigInteger),
    _required("job_id", BigInteger),
    _required("version", Integer),
    *_ranked(),
    Column("verdict_before", SmallInteger),  # while the result is provisional: the verdict that webhooks last knew
    _screening(),  # the result is a screening detail's, or the detail has become one since
    _stamp(),
    _created(),
    Column("reclassified_at", DateTime(timezone=True)),  # its verdict or `screening` changed
    Index("standings_bridge", "bridge_pk"),
    Index("standings_route", "route"),
    Index("standings_lapsing", "survival_seen_until", postgresql_where=text("survival_seen_until IS NOT NULL")),
    # The trailing columns let a filtered page skip rows inside the index.
    *(
        Index(f"standings_by_{order}", f"key_{order}", "detail_pk", "verdict", "route", "bridge_pk")
        for order in Keys._fields
    ),
)

# Each of these has a column below. Any other verdict is counted in `standings`, which is slower.
COUNTED_VERDICTS: tuple[Verdict, ...] = ("cracked", "unknown", "below_target", "below_target_by_horizon")

# Each bridge's details, summed up whenever one changes, so that no page has to count the fleet.
bridge_standings = Table(
    "bridge_standings",
    metadata,
    Column("bridge_pk", BigInteger, ForeignKey("bridges.pk"), primary_key=True),
    _required("details", Integer),
    _required("unevaluated", Integer),
    _required("stale", Integer),
    Column("worst_detail_pk", BigInteger),
    Column("key_beta", Double),  # its worst detail's key_beta_governing
    Column("verdict", SmallInteger),
    Column("beta", Double),
    Column("log_survival", Double),
    *(_required(name, Integer, server_default="0") for name in (*COUNTED_VERDICTS, "planned", "stale_plans")),
    *(_required(name, Integer, server_default="0") for name in ("screening", "holds_by_screening")),
    Index(
        "bridge_standings_by_screening",
        "bridge_pk",
        postgresql_include=["holds_by_screening"],
        postgresql_where=text("holds_by_screening > 0"),
    ),
    Column("spread", ARRAY(Integer)),  # see `spread`
    Column(
        "expected_changes", Double
    ),  # the details that measuring would take across their target; null with no result
    Index("bridge_standings_to_measure", text("(- expected_changes)"), "bridge_pk"),
    Index("bridge_standings_by_beta", "key_beta", "bridge_pk"),
    Index(
        "bridge_standings_behind",
        "bridge_pk",
        postgresql_include=["unevaluated", "stale"],
        postgresql_where=text("unevaluated > 0 OR stale > 0"),
    ),
)

spread_counts = Table("spread_counts", metadata, _required("cell", Integer), _required("details", Integer))

findings = Table(
    "findings",
    metadata,
    _serial(),
    _required("detail_pk", BigInteger, ForeignKey("details.pk")),
    _required("body", Text),
    _required("withdrawn", Boolean, server_default="false"),
    Column("external_id", Text),  # as in its body
    Column("last_sent", Text),  # the body that its source system last sent under that id
    _stamp(),
    Index("findings_detail", "detail_pk"),
    Index(
        "findings_external_id",
        "detail_pk",
        "external_id",
        unique=True,
        postgresql_where=text("external_id IS NOT NULL"),
    ),
)

finding_revisions = Table(
    "finding_revisions",
    metadata,
    _serial(),
    _required("finding_pk", BigInteger, ForeignKey("findings.pk")),
    _required("change", Text),
    _required("body", Text),
    Column("reason", Text),
    _created(),
    Index("finding_revisions_finding", "finding_pk"),
)

# Each detail's newest published plan, and its Appointment.
schedule = Table(
    "schedule",
    metadata,
    Column("detail_pk", BigInteger, primary_key=True, autoincrement=False),
    _required("bridge_pk", BigInteger),
    _required("result_pk", BigInteger),
    _required("job_id", BigInteger),
    _required("due", Date),
    _required("kind", Text),
    _required("planned_since", Date),
    Column("last_main", Date),
    Column("last", Date),
    Column("interval_days", Double),
    Column("supplementary_days", Double),
    _required("action_required", Boolean),
    _required("version", Integer, server_default="0"),  # of the detail, when it was planned; 0 is always stale
    _required("urgent", Boolean, server_default="false"),
    _required("condition", Text, server_default="no_crack_recorded"),
    Column("deadlines", Text),
    _required("decision_due", Boolean, server_default="false"),
    Column("fallback_days", Double),
    Column("fallback_due", Date),
    Index("schedule_bridge", "bridge_pk"),
    *(
        Index(f"schedule_{name}", "due", "detail_pk", postgresql_where=text(name))
        for name in ("action_required", "decision_due")
    ),
    Index("schedule_by_due", "due", "detail_pk"),
)

# How often each detail's date has moved. A calendar needs a number that never falls, so a deleted detail's row stays.
due_revisions = Table(
    "due_revisions",
    metadata,
    Column("detail_pk", BigInteger, primary_key=True, autoincrement=False),
    _required("bridge_pk", BigInteger),
    _required("revision", Integer, server_default="0"),
    Index("due_revisions_bridge", "bridge_pk"),
)

scenarios = Table(
    "scenarios",
    metadata,
    Column("job_id", BigInteger, ForeignKey("jobs.id"), primary_key=True, autoincrement=False),
    _required("request", Text),
    _required("change", Text),  # with its year settled and its traffic written out
    _required("warnings", Text),
)

# Each detail in a scenario, with and without the change. A life is null if unknown, and infinite past the limit.
outcomes = Table(
    "outcomes",
    metadata,
    Column("job_id", BigInteger, ForeignKey("jobs.id"), primary_key=True),
    Column("detail_pk", BigInteger, ForeignKey("details.pk"), primary_key=True),
    _required("version", Integer),
    _required("failed", Boolean),
    _required("verdict", SmallInteger),
    _required("verdict_before", SmallInteger),
    Column("life", Double),
    Column("life_before", Double),
    _required("key_remaining_life", Double),
    _required("key_life_lost", Double),
    _required("body", Text),
    Column("capacity_exceeded", Boolean),  # null without a capacity, or if it was not checked
    Column("capacity_exceeded_before", Boolean),
    _required("capacity_not_checked", Boolean, server_default="false"),
    _required("traffic_reduced", Boolean, server_default="false"),
    _screening(),
    Column("interval_days", Double),  # null unless it misses its target, and a plan holds it
    Index("outcomes_by_remaining_life", "job_id", "key_remaining_life", "detail_pk"),
    Index("outcomes_by_life_lost", "job_id", "key_life_lost", "detail_pk"),
)

programmes = Table(
    "programmes",
    metadata,
    Column("job_id", BigInteger, ForeignKey("jobs.id"), primary_key=True, autoincrement=False),
    _required("request", Text),
    _required("techniques", Text),  # those that have a cost, as they were when it was accepted
    _required("fingerprint", LargeBinary),  # of its inputs then
    Column("answer", Text),
)

# A programme's priced alternatives, until its search has ended.
programme_units = Table(
    "programme_units",
    metadata,
    Column("job_id", BigInteger, ForeignKey("jobs.id"), primary_key=True),
    *(Column(name, BigInteger, primary_key=True) for name in ("bridge_pk", "detail_pk", "number")),
    _required("body", Text),
    _required("alternatives", LargeBinary),
    _required("figures", LargeBinary),
)


def _listed_in_programme() -> list[Column[Any]]:
    return [
        Column("job_id", BigInteger, ForeignKey("jobs.id"), primary_key=True),
        Column("position", Integer, primary_key=True),
        _required("detail_pk", BigInteger, ForeignKey("details.pk")),
    ]


programme_details = Table(
    "programme_details",
    metadata,
    *_listed_in_programme(),
    _required("unfunded", Boolean),
    _required("unresolved", Boolean),
    _required("body", Text),
)

programme_actions = Table(
    "programme_actions",
    metadata,
    *_listed_in_programme(),
    _required("date", Date),
    _required("year", Integer),
    _required("action", Text),
    Column("technique", Text),
    Column("stress_scale", Double),
    _required("locations", Integer),
    _required("cost", Double),
    _required("visit_cost", Double),
    _required("screening", Boolean),
    _required("reason", Text),
    Index("programme_actions_by_year", "job_id", "year", "position"),
)

recurring_jobs = Table(
    "recurring_jobs",
    metadata,
    Column("id", Text, primary_key=True),
    _required("definition", Text),
    _required("next_run_at", DateTime(timezone=True)),
    Column("last_job_id", BigInteger, ForeignKey("jobs.id")),
)

idempotency_keys = Table(
    "idempotency_keys",
    metadata,
    Column("caller", Text, primary_key=True),
    Column("key", Text, primary_key=True),
    _required("fingerprint", LargeBinary),
    _required("answer", JSONB),
    _created(),
)

api_keys = Table(
    "api_keys",
    metadata,
    _serial("id"),
    _required("name", Text),
    _required("scope", Text),
    _required("hash", LargeBinary, unique=True),
    _created(),
    Column("revoked_at", DateTime(timezone=True)),
)

sign_ins = Table("sign_ins", metadata, Column("hash", LargeBinary, primary_key=True), _created())

changes = Table(
    "changes",
    metadata,
    _serial("id"),
    Column("key_id", BigInteger),
    Column("key_name", Text),
    _required("action", Text),
    Column("request_id", Text),
    Column("outcome", Text),
    _created(),
)
