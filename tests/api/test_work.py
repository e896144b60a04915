"""Too much work is refused at once, work that nobody waits for ends, and neither loses a crack."""

import json
import socket

import anyio
import numpy as np
import pytest
from fastapi import Request
from starlette.exceptions import HTTPException

from app.api import bodies
from app.reliability.stopping import Stop, new_flag, stopped_by
from tests.harness import bridge, detail, refusal, until
from tests.made_up import lognormal, period, result_of

WEAK = {"half_mm": 5000, "exponent": 2}
DAILY = {
    "reference_years": 100,
    "min_interval_days": 1,
    "technique": WEAK,
    "supplementary": {"technique": WEAK, "interval_years": 0.003},
}
KNEE = {"slope": 3, "strength_mpa": lognormal(100, 0.15), "knee_cycles": 5e6}
GEOMETRY = {"geometry": {"kind": "constant"}}
ENDLESS_PLAN = detail(45, curve=KNEE, damage_rule="damage_limit", crack=GEOMETRY, inspection=DAILY)


def widened(periods):
    """A random slope and a passage factor, so that each draw sums over hundreds of ranges in each period."""
    years = np.linspace(1900, 2100, periods + 1).tolist()
    return detail(
        curve={"slope": lognormal(3, 0.05), "strength_mpa": lognormal(100, 0.15)},
        uncertainty={"critical_damage": lognormal(1, 0.3), "passage_factors": {"dynamic": lognormal(1, 0.2)}},
        loading={
            "kind": "spectra",
            "periods": [period(40, 300, years[p], to_year=years[p + 1]) for p in range(periods)],
        },
    )


@pytest.mark.parametrize(
    ("path", "request_body", "pointer"),
    [
        ("evaluations", {"detail": widened(20), "sampling": "crude"}, "/detail"),
        ("inspection-plans", {"detail": ENDLESS_PLAN}, "/detail/inspection"),
        (
            "inspection-plans",
            {"detail": detail(45, crack=GEOMETRY, inspection=DAILY), "compare_techniques": [WEAK] * 20},
            "/detail/inspection",
        ),
        ("staged-assessments", {"detail": ENDLESS_PLAN}, "/detail/inspection"),
        ("staged-assessments", {"detail": widened(100), "beta_tolerance": 0.001}, "/detail"),
        ("sensitivities", {"detail": widened(100), "beta_tolerance": 0.001}, "/detail"),
        ("calibrations", {"details": [widened(200)] * 30, "method": "monte_carlo"}, "/details"),
        ("beta-lines", {"details": [widened(200)] * 30, "method": "monte_carlo"}, "/details"),
    ],
)
def test_too_much_work_is_refused(server, path, request_body, pointer):
    assert "limit on the work" in refusal(server.api.post(f"/v1/{path}", json=request_body))[pointer]


def test_a_daily_inspection_for_a_century_is_planned(server):
    plan = server.api.ok("POST", "/v1/inspection-plans", {"detail": detail(45, inspection=DAILY)})
    assert plan["beta_rupture"] > plan["beta_uninspected"]


def test_a_bridge_whose_details_are_too_much_together_is_refused(api):
    api.load(bridge("b", {f"d{n}": widened(50) for n in range(100)}))
    assert "limit on the work" in refusal(api.post("/v1/bridges/b/staged-assessments"))["/details"]


def test_a_plan_that_is_too_much_work_costs_neither_the_result_nor_a_crack(api):
    api.load(bridge("b", {"endless": ENDLESS_PLAN, "plain": detail()}))
    api.evaluate_all()
    path = "/v1/bridges/b/details/endless"
    plan = api.read(f"{path}/inspection-plan")
    assert (plan["action_required"], plan["holds_target"]) == (True, False)
    assert "limit on the work" in plan["warnings"][-1]["message"]
    assert api.read("/v1/bridges/b/details/plain/inspection-plan")["holds_target"]
    assert all(item["beta"] for item in api.all("/v1/ranking"))
    assert "limit on the work" in api.get("/bridges/b/details/endless").text

    api.ok("POST", f"{path}/inspections", {"date": "2026-01-01", "finding": "crack", "crack_length_mm": 2})
    first = api.all("/v1/ranking")[0]
    assert (first["detail_id"], first["verdict"]) == ("endless", "cracked")
    assert first["remaining_life_years"] is not None
    assert api.read(f"{path}/inspection-plan")["action_required"]


def test_an_evaluation_ends_when_its_caller_hangs_up(server):
    body = json.dumps({"detail": widened(1), "sampling": "crude", "samples": 5_000_000})
    head = f"POST /v1/evaluations HTTP/1.1\r\nHost: localhost\r\nX-Request-Id: gone\r\nContent-Length: {len(body)}"
    with socket.create_connection(("127.0.0.1", server.api.base_url.port)) as caller:
        caller.sendall(f"{head}\r\n\r\n{body}".encode())
        caller.settimeout(0.5)
        with pytest.raises(TimeoutError):
            caller.recv(1)
    (logged,) = until(lambda: [line for line in server.events("request") if line["request_id"] == "gone"])
    assert logged["status"] == 400  # it would be 200 had the evaluation run to its end


def test_the_figures_of_kernels_that_were_stopped_are_never_returned():
    flag, checks = new_flag(), []

    def check():
        checks.append(flag[0])
        if flag[0]:
            raise InterruptedError
        flag[0] = 1  # just after the last check before the kernels

    with stopped_by(Stop(flag, check)), pytest.raises(InterruptedError):
        result_of(detail())
    assert checks == [0, 1]


@pytest.mark.parametrize(
    ("piece", "pause_seconds", "ends"), [(b"x", 60, False), (b"x", 0.02, False), (b"x" * 1000, 0.02, True)]
)
def test_an_upload_that_stalls_or_trickles_is_timed_out(monkeypatch, piece, pause_seconds, ends):
    monkeypatch.setattr(bodies, "STALL_SECONDS", 0.5)
    to_come = iter(range(39, -1, -1))

    async def receive():
        await anyio.sleep(pause_seconds)
        return {"type": "http.request", "body": piece, "more_body": next(to_come) > 0}

    async def read():
        request = Request({"type": "http", "headers": []}, receive)
        return b"".join([part async for part in bodies.bounded_body(request, 2**20)])

    if ends:
        assert anyio.run(read) == 40 * piece
    else:
        with pytest.raises(HTTPException, match="408"):
            anyio.run(read)
