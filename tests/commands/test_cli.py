import json
import re
import socket

import pytest

from app.assessment.network.ranking import VERDICTS
from app.definitions import examples
from app.definitions.errors import InvalidInput
from app.files.evaluating import evaluate_file
from app.settings import SetupError, load_settings, unknown_variables
from tests.harness import bridge, command, detail, run, run_afresh


def test_evaluate_needs_no_database_and_equals_the_route(server, tmp_path):
    request = {"detail": examples.DETAIL, "as_of": "2027-01-01", "method": "fosm"}
    (tmp_path / "request.json").write_text(json.dumps(request), encoding="utf-8-sig")
    outcome = run_afresh("evaluate", tmp_path / "request.json", "--method", "form", data_dir=tmp_path / "data")
    assert json.loads(outcome.stdout) == server.api.ok("POST", "/v1/evaluations", request | {"method": "form"})
    assert not (tmp_path / "data").exists()


def test_evaluate_names_the_place_of_a_fault():
    outcome = run_afresh("evaluate", "-", stdin=json.dumps(detail(curve="nothing")))
    assert (outcome.returncode, outcome.stdout) == (2, "")
    assert ": /curve: there is no curve 'nothing'" in outcome.stderr


def test_a_network_file_is_ranked():
    network = {
        "bridges": [bridge("a", {"good": detail(15), "poor": detail(90, curve="own")})],
        "curves": [{"id": "own", **examples.CURVE}],
    }
    assert [item["detail_id"] for item in evaluate_file(json.dumps(network).encode(), {})["items"]] == ["poor", "good"]
    with pytest.raises(InvalidInput, match="/bridges/0/details/1/curve"):
        evaluate_file(json.dumps(network | {"curves": []}).encode(), {})


def assert_the_railway_shows_each_step(api):
    assert len(api.all("/v1/bridges", tag="example-railway")) == 100
    ranked = {(item["bridge_id"], item["detail_id"]): item for item in api.all("/v1/ranking")}
    first_screen = list(ranked.values())[:12]
    assert not any(own["code"] == "curve_not_for_decisions" for item in first_screen for own in item["warnings"])
    assert {item["verdict"] for item in api.all("/v1/ranking", tag="example-railway")} == set(VERDICTS)
    assert (ranked["ML-21", "stringer"]["verdict"], ranked["ML-21", "hanger"]["screening"]) == ("cracked", True)
    assert (ranked["ML-07", "stringer"]["governing_basis"], ranked["ML-07", "stringer"]["screening"]) == (
        "annual",
        False,
    )
    (programme,) = api.all("/v1/programmes")
    assert (programme["state"], programme["stale"]) == ("succeeded", False)
    tour = re.search(r'<p class="tour">.*?</p>', api.get("/").text, re.DOTALL)[0]
    assert [api.get(url).status_code for url in re.findall(r'href="(.*?)"', tour)] == [200] * 7


def test_the_demo_ranks_the_real_bridges_and_a_second_run_adds_nothing(spawn, tmp_path):
    def demo():
        return spawn("demo", "--data-dir", tmp_path / "data", "--workers", 1).says("Ctrl-C")

    first = demo()
    ranking, jobs = first.api.all("/v1/ranking"), first.api.all("/v1/jobs")
    measured = first.api.all("/v1/ranking/bridges", tag="measured")
    assert [(item["bridge_id"], item["details"]) for item in measured] == [
        ("krishna", 4),
        ("mahanadi", 4),
        ("baitarani", 2),
    ]
    assert all("made-up" in item["tags"] for item in first.api.all("/v1/bridges") if "measured" not in item["tags"])
    assert [item["status"] for item in ranking if item["bridge_id"] == "eurocode-girders"] == ["ok"] * 3
    assert all(word in first.log.read_text() for word in ("Evaluating", "Krishna", "not for decisions", "/docs"))
    assert_the_railway_shows_each_step(first.api)
    assert first.stop() == 0
    second = demo()
    assert (second.api.all("/v1/ranking"), second.api.all("/v1/jobs")) == (ranking, jobs)


def test_the_demo_keeps_out_of_a_users_data_unless_asked(spawn, database_url):
    api = spawn("serve", database_url=database_url, workers=0).ready().api
    api.load(bridge("krishna", {"mine": detail()}), {"id": "ML-01"})
    refused = run("demo", "--port", 0, database_url=database_url)
    assert (refused.returncode, len(api.all("/v1/bridges"))) == (1, 2)
    assert "--add-to-my-data" in refused.stderr
    spawn("demo", "--add-to-my-data", database_url=database_url, workers=1).says("Ctrl-C")
    assert [item["id"] for item in api.all("/v1/bridges/krishna/details")] == ["mine"]
    assert len(api.ranked(bridge="mahanadi")) == 4
    assert api.ranked(bridge="krishna") == []
    assert api.all("/v1/bridges", tag="example-railway") == []


def test_a_port_in_use_gets_a_plain_message(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        outcome = run("serve", "--port", taken.getsockname()[1], data_dir=tmp_path)
    assert outcome.returncode == 1
    assert outcome.stderr.startswith("spanlife: Cannot listen on 127.0.0.1")


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"WORKERS": "-1"}, "SPANLIFE_WORKERS: must be at least 0"),
        ({"DATABASE_URL": "mysql://me:hunter2@db"}, "SPANLIFE_DATABASE_URL: must be a PostgreSQL URL"),
        ({"WEBHOOK_URL": "http://127.0.0.1/", "WEBHOOK_SECRET": "hunter2"}, "SPANLIFE_WEBHOOK_SECRET: must be set"),
    ],
)
def test_settings_are_checked_without_showing_secrets(monkeypatch, variables, message):
    for name, value in variables.items():
        monkeypatch.setenv(f"SPANLIFE_{name}", value)
    with pytest.raises(SetupError, match=message) as caught:
        load_settings()
    assert "hunter2" not in str(caught.value)


def test_a_misspelt_setting_is_pointed_out(monkeypatch):
    monkeypatch.setenv("SPANLIFE_DATABSE_URL", "postgresql://db")
    assert any("'database_url'" in warning for warning in unknown_variables())


def test_evaluate_takes_the_options_that_a_tables_refusal_asks_for(tmp_path):
    rows = "".join(f"Brücke;{name};en1993-71;1950;30;300\n" for name in ("d", "D"))
    header = "bridge_id;detail_id;curve;from_year;range_mpa;cycles_per_day\n"
    (tmp_path / "network.csv").write_text(header + rows, encoding="cp850")
    flags = ["--encoding", "cp850", "--delimiter", "semicolon", "--header-row", 1, "--similar-ids"]
    items = json.loads(command("evaluate", tmp_path / "network.csv", *flags).stdout)["items"]
    assert [(item["bridge_id"], item["detail_id"]) for item in items] == [("Brücke", "d"), ("Brücke", "D")]
