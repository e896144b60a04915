"""The tables of docs/validation.md, computed through HTTP. A failure prints the table that the page should hold."""

import json

import pytest

from tests.harness import ROOT

PAPERS = {case["name"]: case for case in json.loads((ROOT / "tests/reference/papers.json").read_text())}
TRAFFIC = ("light", "medium", "heavy")


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines).replace("| --- ", "|---").replace("--- |", "---|")


def evaluated(api, name):
    case = PAPERS[name]
    return [expected["value"] for expected in case["expect"]], api.ok("POST", case["path"], case["request"])


def ravi_tables_4_and_5(api):
    rows = []
    for name in [name for name, case in PAPERS.items() if case["source"].startswith("Ravi")]:
        printed, result = evaluated(api, name)
        ours = [point["beta"] for point in result["timeline"]]
        gap = max(abs(a - b) for a, b in zip(printed, ours, strict=True))
        rows.append([name, *(f"{printed[i]:.3f} / {ours[i]:.3f}" for i in (0, 4, 8)), f"{gap:.4f}"])
    return table(["member", "0.1·10⁶ cycles", "1·10⁶", "2·10⁶", "largest gap of all ten"], rows)


def teng_tables_3_and_5(api):
    ranges = [evaluated(api, f"equivalent range, {traffic} traffic") for traffic in TRAFFIC]
    rows = [["equivalent range, MPa", *(f"{p[0]:.1f} / {r['equivalent_range_mpa']:.1f}" for p, r in ranges)]]
    for number in range(1, 6):
        betas = [evaluated(api, f"detail {number}, {traffic} traffic") for traffic in TRAFFIC]
        rows.append([f"β of detail {number}", *(f"{p[0]:.2f} / {r['timeline'][0]['beta']:.2f}" for p, r in betas)])
    return table(["", "light traffic", "medium", "heavy"], rows)


@pytest.mark.parametrize("compute", [ravi_tables_4_and_5, teng_tables_3_and_5])
def test_the_page_holds_the_figures_of_this_release(server, compute):
    computed = compute(server.api)
    print(computed)
    assert computed in (ROOT / "docs/validation.md").read_text()
