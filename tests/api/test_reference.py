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


@pytest.mark.parametrize("case", CASES)
def test_reference_case_through_http(server, case):
    response = server.api.request(
        case.get("method", "POST"), case["path"], json=case.get("request"), content=case.get("body")
    )
    if "status" in case:
        assert response.status_code == case["status"]
        assert case["mentions"] in response.text
        return
    assert response.is_success, response.text
    assert case["expect"]
    for expected in case["expect"]:
        wanted = (
            expected["equals"] if "equals" in expected else pytest.approx(expected["value"], abs=expected["within"])
        )
        assert value_at(response.json(), expected["at"]) == wanted, expected["at"]
