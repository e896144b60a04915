"""The reference cases: figures from the papers, and from a separate implementation of the model."""

import json
from functools import reduce

import pytest

from tests.harness import ROOT

CASES = [
    pytest.param(case, id=f"{file.stem}: {case['name']}")
    for file in sorted((ROOT / "tests" / "reference").glob("*.json"))
    for case in json.loads(file.read_text())
]


def value_at(answer, place):
    if place == "cubed_sum":
        return sum(count * size**3 for size, count in zip(answer["ranges_mpa"], answer["counts"], strict=True))
    return reduce(lambda part, key: part[int(key) if key.isdigit() else key], place.split("/"), answer)


def send(api, case):
    return api.request(case.get("method", "POST"), case["path"], json=case.get("request"), content=case.get("body"))


@pytest.mark.parametrize("case", CASES)
def test_reference_case_through_http(request, server, case):
    api = request.getfixturevalue("api") if "before" in case else server.api
    for earlier in case.get("before", ()):
        response = send(api, earlier).raise_for_status()
        if earlier["path"] == "/v1/jobs":
            api.finish(response.json()["id"])
    response = send(api, case)
    if "status" in case:
        assert response.status_code == case["status"]
        assert case["mentions"] in response.text
        return
    assert response.is_success, response.text
    assert case["expect"] or case["warns"]
    if "warns" in case:
        assert case["warns"] in {warning["code"] for warning in response.json()["warnings"]}
    for expected in case["expect"]:
        value = value_at(response.json(), expected["at"])
        if "equals" in expected:
            assert value == expected["equals"], expected["at"]
        elif "at_most" in expected:
            assert value <= expected["at_most"], expected["at"]
        else:
            assert value == pytest.approx(expected["value"], abs=expected["within"]), expected["at"]
