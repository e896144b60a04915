"""Whatever is stored exports, and imports again: here without a change, and into an empty database as it was."""

import random
from urllib.parse import quote

import pytest

from app.definitions import examples
from tests.harness import axle, bridge, detail, refusal, under_traffic

FORMATS = ("json", "csv", "xlsx")
ONE = "/v1/bridges/a/details/1"
INSPECTED = {"date": "1950-05-14", "finding": "no_crack", "technique": "own"}
KNEED = examples.CURVE | {"knee_cycles": 1e7}
# Made to be mistaken for each other, for a blank, for a spreadsheet's error or for JSON.
BRIDGES, DETAILS, ENTRIES = ("a", "A", "#N/A"), ("chord", "Chord."), ("own", "none", "{x}")


def assert_reads_back(api, sql):
    network = api.read("/v1/network")
    files = {format: api.get("/v1/network", params={"format": format}).content for format in FORMATS}
    for format, file in files.items():
        assert api.ok("POST", "/v1/imports", content=file)["changes"] == [], format
    for format, file in files.items():
        sql.execute("TRUNCATE bridges, entries, entry_uses, standings, schedule CASCADE")
        api.ok("POST", "/v1/imports", content=file)
        assert api.read("/v1/network") == network, format
    return network


def since(year, **fields):
    made = detail(**fields)
    made["loading"]["periods"][0]["from_year"] = year
    return made


def test_traffic_that_was_moved_past_a_finding(api, sql):
    api.load(bridge("a", {"1": detail(inspections=[{"date": "1950-05-14", "finding": "no_crack"}]), "2": detail()}))
    api.ok("PUT", ONE, since(1960))
    network = assert_reads_back(api, sql)
    moved, plain = network["bridges"][0]["details"]
    assert "as_stored" not in plain
    assert "before the detail's first traffic" in api.ok("POST", "/v1/imports", network)["notes"][0]
    del moved["as_stored"]  # a slip in a file of one's own is still refused
    assert list(refusal(api.post("/v1/imports", json=network))) == ["/bridges/0/details/0/inspections/0/date"]
    moved |= {"as_stored": True, "inspections": [{"date": "2999-01-01", "finding": "replaced"}]}
    assert list(refusal(api.post("/v1/imports", json=network))) == ["/bridges/0/details/0/inspections/0/date"]


@pytest.mark.parametrize("by_an_earlier_release", [False, True])
def test_a_revived_finding_whose_technique_was_deleted(api, sql, by_an_earlier_release):
    api.ok("PUT", "/v1/inspection-techniques/own", examples.TECHNIQUE)
    api.load(bridge("a", {"1": detail(40, inspections=[INSPECTED])}))
    before = api.ok("POST", f"{ONE}/evaluations", {})
    api.ok("DELETE", ONE)
    if by_an_earlier_release:
        sql.execute("DELETE FROM entries")
    else:
        api.ok("DELETE", "/v1/inspection-techniques/own")
    api.ok("PUT", ONE, detail(40))
    assert_reads_back(api, sql)
    api.evaluate_all()
    (item,) = api.all("/v1/ranking")
    if by_an_earlier_release:
        assert item["verdict"] == "unknown"
    else:
        assert item["beta_annual"] == before["beta_annual"]


def test_a_detail_that_its_curve_has_broken_still_takes_a_crack(api, sql):
    api.load(bridge("a", {"1": detail(curve="own", damage_rule="damage_limit")}), curves=[{"id": "own", **KNEED}])
    api.ok("PUT", "/v1/curves/own", examples.CURVE)
    assert_reads_back(api, sql)
    crack = {"date": "2024-05-14", "finding": "crack", "crack_length_mm": 12}
    assert list(refusal(api.post(f"{ONE}/inspections", json=crack | {"date": "2999-01-01"}))) == ["/date"]
    api.ok("POST", f"{ONE}/inspections", crack)
    assert [item["verdict"] for item in api.all("/v1/ranking")] == ["cracked"]


def random_finding(choose):
    kind = choose(["no_crack"] * 4 + ["crack", "arrested_crack", "repaired", "replaced"])
    finding = {"date": choose(["1950-05-14", "2020-02-03"]), "finding": kind}
    if kind in ("crack", "arrested_crack"):
        finding |= {"crack_length_mm": choose([3, 12]), "cause": choose(["fatigue", "other"])}
    if kind in ("repaired", "replaced"):
        finding |= choose([{}, {"curve": choose(ENTRIES)}])
    return finding | choose([{}, {}, {"technique": choose(ENTRIES)}, {"supplementary": True}, {"note": "#REF!"}])


def random_request(choose):
    on_bridge, entry = f"/v1/bridges/{quote(choose(BRIDGES), safe='')}", quote(choose(ENTRIES))
    on_detail = f"{on_bridge}/details/{choose(DETAILS)}"
    trains = {"periods": [{"from_year": 1900, "to_year": 1990, "trains": [{"train": axle(200), "per_day": 10}]}]}
    definitions = [since(choose([1900, 1960])), detail(curve=choose(ENTRIES), damage_rule="damage_limit")]
    requests = [
        ("PUT", on_bridge, {"year_built": choose([1900, 1955, 2000])}),
        ("DELETE", choose([on_bridge, on_detail, on_detail]), None),
        ("PUT", f"/v1/curves/{entry}", choose([KNEED, examples.CURVE])),
        ("PUT", f"/v1/inspection-techniques/{entry}", examples.TECHNIQUE),
        ("DELETE", f"/v1/{choose(['curves', 'inspection-techniques'])}/{entry}", None),
        ("POST", f"{on_bridge}/inherited-findings/{choose(['confirm', 'withdraw'])}", None),
        ("DELETE", f"{on_detail}/inspections/{choose(range(1, 9))}", None),
    ]
    requests += [("PUT", on_detail, choose([*definitions, under_traffic(trains)]))] * 3
    requests += [("POST", f"{on_detail}/inspections", random_finding(choose))] * 5
    return choose(requests)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_after_any_edits(api, sql, seed):
    choose = random.Random(seed).choice
    api.load(
        *(bridge(name, dict.fromkeys(DETAILS, detail())) for name in BRIDGES),
        curves=[{"id": name, **KNEED} for name in ENTRIES],
        inspection_techniques=[{"id": name, **examples.TECHNIQUE} for name in ENTRIES],
    )
    statuses = []
    for _ in range(70):
        method, path, body = random_request(choose)
        statuses.append(api.request(method, path, json=body).status_code)
    assert set(statuses) <= {200, 201, 204, 404, 409, 422}
    assert sum(status < 300 for status in statuses) > 20
    assert_reads_back(api, sql)


# What tables, spreadsheets and the reader's own care for slips would each read as something else.
PIECES = [
    *"aB1 ;,|\"'=-+@{}[]%.\\ü\u00a0\u200b〃😀",
    *("u\u0308", "_x000D_", "_x005F_", "#N/A", "Total", "4.1E+14", "12.100000000000001", "1.2500e0", "0012", "do."),
    *("none", '{"', '="1"', "bridge_id", "1,250", "2024-05-14"),
]


def random_network(generator):
    def text(pieces=(*PIECES, "\n", "\r", "\r\n", "\t", "\x1b", "," * 50)):
        return "".join(generator.choices(pieces, k=generator.choice([0, 1, 1, 1, 2, 3, 5])))

    def ids(count):
        return [id_ for id_ in dict.fromkeys(text(PIECES).strip() for _ in range(count)) if id_.strip(".")] or ["x"]

    def made():
        finding = {"date": "2020-02-03", "finding": "crack", "crack_length_mm": generator.uniform(1, 9), "note": text()}
        fields = {"name": text(), "curve": generator.choice(curves), "inspections": [finding]}
        return detail(round(generator.uniform(5, 50), generator.choice([0, 3, 17])), **fields)

    curves, sign = ids(4), generator.choice(["", ";", "'"])  # in every name, so that it looks like the table's own
    bridges = [
        bridge(id_, {each: made() for each in ids(2)}, name=sign + text() + sign, route=ids(1)[0], tags=ids(2))
        | {"latitude": generator.uniform(-90, 90)}
        for id_ in ids(25)
    ]
    return {"bridges": bridges, "curves": [{"id": id_, **examples.CURVE, "name": text()} for id_ in curves]}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_with_any_text(api, sql, seed):
    api.ok("POST", "/v1/imports", random_network(random.Random(seed)))
    assert_reads_back(api, sql)
