"""The reference cases: figures from the papers, and from a separate implementation of the model."""

import json
from functools import reduce

import pytest

from tests.harness import ROOT

REFERENCE = ROOT / "tests" / "reference"
CASES = [
    pytest.param(case, file.parent, id=f"{file.relative_to(REFERENCE).with_suffix('').parts[0]}: {case['name']}")
    for file in sorted([*REFERENCE.glob("*.json"), *REFERENCE.glob("*/cases.json")])
    for case in json.loads(file.read_text())
]


def value_at(answer, place):
    if place == "cubed_sum":
        return sum(count * size**3 for size, count in zip(answer["ranges_mpa"], answer["counts"], strict=True))
    return reduce(lambda part, key: part[int(key) if key.isdigit() else key], place.split("/"), answer)


def send(api, case, folder):
    body, headers = case.get("body"), {}
    if "file" in case:
        body = (folder / case["file"]).read_bytes()
        headers = {"content-type": "application/json"} if case["file"].endswith(".json") else {}
    method = case.get("method", "POST")
    return api.request(method, case["path"], json=case.get("request"), content=body, headers=headers)


def remarks_in(response):
    """A refusal, or else the answer's warnings and notes."""
    if response.is_client_error:
        return response.text
    assert response.is_success, response.text
    return json.dumps([response.json().get(field) for field in ("warnings", "notes")], ensure_ascii=False)


def check_figures(answer, expectations):
    for expected in expectations:
        value = value_at(answer, expected["at"])
        if "equals" in expected:
            assert value == expected["equals"], expected["at"]
        elif "at_most" in expected:
            assert value <= expected["at_most"], expected["at"]
        else:
            assert value == pytest.approx(expected["value"], abs=expected["within"]), expected["at"]


def check(api, response, case, folder):
    assert any(case.get(key) for key in ("expect", "warns", "mentions")), "the case asserts nothing"
    if "status" in case:
        assert response.status_code == case["status"], response.text
        assert case["mentions"] in response.text
    elif "mentions" in case:
        assert case["mentions"] in remarks_in(response)
    if case.get("expect") or "warns" in case:
        assert response.is_success, response.text
        check_figures(response.json(), case.get("expect", ()))
    if "warns" in case:
        assert case["warns"] in {warning["code"] for warning in response.json()["warnings"]}
    if "then" in case:
        run(api, case["then"], folder)


def run(api, case, folder):
    for earlier in case.get("before", ()):
        response = send(api, earlier, folder).raise_for_status()
        if earlier["path"] == "/v1/jobs":
            api.finish(response.json()["id"])
    response = send(api, case, folder)
    try:
        check(api, response, case, folder)
    except (AssertionError, LookupError):
        if "also_right" not in case:
            raise
        check(api, response, case["also_right"], folder)


@pytest.mark.parametrize(("case", "folder"), CASES)
def test_reference_case_through_http(request, server, case, folder):
    may_store = "before" in case or "file" in case
    run(request.getfixturevalue("api") if may_store else server.api, case, folder)
