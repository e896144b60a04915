"""Putting a job's stored results into the live ranking and the schedule."""

from collections.abc import Sequence

from sqlalchemy import Connection

from app.jobs.webhooks import announce
from app.settings import Settings
from app.store import appointments, current_ranking, job_changes
from app.store.results import NewResult

_ANNOUNCED = ("cracked", "below_target")
_TOLD = ("beta_governing", "governing_basis", "target_beta", "target_basis", "beta", "as_of", "screening")


def publish(
    connection: Connection, settings: Settings, job_id: int, new: Sequence[NewResult], result_pks: Sequence[int]
) -> None:
    """The details' bridges must be locked."""
    bridge_pks, by_key = {each.detail.bridge_pk for each in new}, {each.detail.pk: each for each in new}
    before = current_ranking.verdicts_of(connection, by_key) if settings.webhook_url else {}
    stored = zip(new, result_pks, strict=True)
    plans = [appointments.NewPlan(each.detail, pk, each.plan, each.history) for each, pk in stored if each.plan]
    with job_changes.recorded(connection, job_id, by_key):
        published = [by_key[pk] for pk in current_ranking.publish(connection, result_pks, by_key)]
        if plans:
            appointments.publish(connection, job_id, plans)
    current_ranking.sum_up(connection, bridge_pks)
    for verdict in _ANNOUNCED if settings.webhook_url else ():
        fallen = [
            {"bridge_id": each.detail.bridge_id, "detail_id": each.detail.id}
            | {name: each.result[name] for name in _TOLD}
            for each in published
            if each.result["verdict"] == verdict and before.get(each.detail.pk) != verdict
        ]
        if fallen:
            announce(connection, settings, f"details.{verdict}", {"job_id": job_id, "details": fallen})
