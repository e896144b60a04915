"""Planned strengthening, as it is stored, exported and overtaken by time. The bridge is made up."""

import pytest

from app.jobs.housekeeping import expire_planned_work
from app.store.database import open_database
from tests.harness import bridge, detail, under_traffic

PATH = "/v1/bridges/b/details/d"
CORROSION = {"from_year": 1950, "category": "C3", "thickness_mm": 14}


def changing(from_year, **mark):
    return detail(section_history=[{"from_year": from_year, "stress_scale": 0.6, **mark}], corrosion=CORROSION)


def mark(api):
    return api.read(PATH)["section_history"][0].get("planned")


def codes(api, **request):
    return {warning["code"] for warning in api.ok("POST", f"{PATH}/evaluations", request)["warnings"]}


@pytest.mark.parametrize("by", ["put", "import"])
def test_work_is_planned_until_someone_confirms_it(api, by):
    def store(made):
        return api.ok("PUT", PATH, made) if by == "put" else api.load(bridge("b", {"d": made}))

    api.ok("PUT", "/v1/bridges/b", {})
    store(changing(2200))
    assert mark(api) is True
    assert "relies_on_planned_work" in codes(api)
    assert "strengthening_unconfirmed" in codes(api, as_of="2201-01-01")
    store(changing(2020))
    store(changing(2020) | {"name": "Renamed"})
    assert mark(api) is True
    assert "strengthening_unconfirmed" in codes(api, changes={"section_history": changing(2020)["section_history"]})
    store(changing(2020, planned=False))
    assert not {"strengthening_unconfirmed", "relies_on_planned_work"} & codes(api)


@pytest.mark.parametrize("form", ["json", "csv", "xlsx"])
@pytest.mark.parametrize("gamma_mf", ["safe_life_low", 1.25])
def test_an_export_brings_the_mark_back(api, form, gamma_mf):
    api.load(bridge("b", {"d": changing(2020, planned=True) | {"section_year": 2001, "gamma_mf": gamma_mf}}))
    before, exported = api.read(PATH), api.get("/v1/network", params={"format": form}).raise_for_status()
    api.delete("/v1/bridges/b").raise_for_status()
    api.post("/v1/imports", content=exported.content).raise_for_status()
    assert api.read(PATH) == before


def test_a_result_turns_stale_when_its_planned_work_is_due(api, server):
    api.load(bridge("b", {"d": changing(2200), "other": detail()}))
    api.evaluate_all()
    database = open_database(server.database_url)
    for year, stale in ((2199.9, set()), (2200, {"d"})):
        expire_planned_work(database, year)
        assert {item["detail_id"] for item in api.all("/v1/ranking") if item["stale"]} == stale
    database.dispose()


def test_the_pages_show_the_section(api):
    api.load(bridge("b", {"d": changing(2200)}))
    api.evaluate_all()
    assert "The section over time" in api.get("/bridges/b/details/d").text
    report = api.get("/bridges/b/report").text
    assert "planned for 2200" in report
    assert "ISO 9224" in report


def test_the_page_of_a_sized_truss_shows_its_area(api):
    truss = {"kind": "truss", "form": "warren", "span_m": 30, "panels": 6, "height_m": 5, "member": "diagonal"}
    truss |= {"number": 2, "sized_by": {"rating": 1, "allowable_stress_mpa": 140, "load": "cooper-e80"}}
    made = under_traffic(influence_line=truss, sleeper_spacing_m=0.6) | {"corrosion": CORROSION, "section_year": 2010}
    api.load(bridge("b", {"d": made}))
    api.evaluate_all()
    assert "as its sizing implies" in api.get("/bridges/b/details/d").text
    result = api.read(f"{PATH}/results")["items"][0]
    again = api.ok("POST", "/v1/evaluations", api.read(f"/v1/results/{result['id']}/input"))
    assert (again["damage"], again["input_hash"]) == (result["damage"], result["input_hash"])


def test_a_tables_step_is_marked_and_keeps_its_mark(api):
    api.load(bridge("b", {"d": detail()}))
    for year in (2200, 2020):
        table = f"bridge_id,detail_id,section_from_year,stress_scale\nb,d,{year},0.6\n"
        api.post("/v1/imports", content=table).raise_for_status()
        assert mark(api) is True
