"""The tables of docs/validation.md, computed through HTTP. A failure prints the table that the page should hold."""

import json

import pytest

from tests import papers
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


def ravi_table_2(api):
    ours = papers.pooled(api)["pooled_separately"]
    rows = [
        ["K", f"2.906·10¹⁴ / {ours['intercept_mean'] / 1e14:.3f}·10¹⁴", f"2.575 / {ours['intercept_cov']:.3f}"],
        ["m", f"2.223 / {ours['slope_mean']:.3f}", f"0.578 / {ours['slope_cov']:.3f}"],
    ]
    return table(["", "mean", "CoV"], rows)


def ravi_table_6(api):
    answer, printed = papers.beta_lines(api), papers.MEMBERS | {"all members": papers.ALL_MEMBERS}
    rows = [
        [name, f"{-slope:.4f} / {-line['slope']:.4f}", f"{intercept:.4f} / {line['intercept']:.4f}"]
        for (name, (*_, slope, intercept)), line in zip(
            printed.items(), [*answer["items"], answer["group"]], strict=True
        )
    ]
    return table(["member", "fall in β for ten times the cycles", "intercept"], rows)


def teng_tables_3_and_4(api):
    items = papers.calibration(api, derived=True)["items"]
    rows = [
        [f"V_e, {name} traffic", f"{row[2]:.3f} / {item['stress_cov']:.3f}"]
        for (name, row), item in zip(papers.TENG_TRAFFIC.items(), items[:3], strict=True)
    ]
    rows += [
        [f"strength of detail {item['detail'] + 1}", f"{row[3]:.3f} / {item['strength_cov']:.3f}"]
        for row, item in zip(papers.TENG_DETAILS, items[::3], strict=True)
    ]
    return table(["", "CoV"], rows)


def bruhwiler_stages(api):
    request = {"detail": papers.CHORD, "as_of": papers.AS_OF, "method": "form", "detection_probability": 0.95}
    ours = api.ok("POST", "/v1/staged-assessments", request)
    at_one = {"reference_range_mpa": 67 / 1.34}
    at_one = api.ok("POST", "/v1/staged-assessments", request | {"detail": papers.CHORD | {"code_check": at_one}})
    rows = [
        ["capacity ratio", f"0.80 / {ours['capacity_ratio']:.2f}"],
        ["fatigue ratio", f"0.69 / {ours['fatigue_ratio']:.2f}"],
        ["simplified β at a fatigue ratio of 1", f"3.7 / {at_one['beta_simplified']:.2f}"],
        ["simplified β with 95 % detection", f"3.3 / {ours['beta_simplified_rupture']:.2f}"],
        ["detailed β", f"3.4 / {ours['beta_detailed']:.2f}"],
        ["detailed β with 95 % detection", f"4.15 / {ours['beta_detailed_rupture']:.2f}"],
    ]
    return table(["chord 18/19", ""], rows)


def kunz_sensitivities(api):
    rows = [[name, *(f"{beta:.2f}" for beta in betas)] for name, betas in papers.kunz_study(api).items()]
    return table(["β after", "10⁴ future trains", "10⁵", "10⁶", "10⁷"], rows)


def imam_scenarios(api):
    printed = {"pessimistic": ("68", "104"), "base": ("480", "671"), "optimistic": ("no end", "5079")}
    rows = [
        [
            name,
            f"{life} / {ours['remaining_life_years']:.0f}",
            f"{mean} / {ours['life']['mean_years']:.0f}",
            f"0.16 to 0.19 / {ours['life']['cov']:.2f}",
        ]
        for (name, (life, mean)), ours in zip(printed.items(), papers.imam_study(api)["scenarios"], strict=True)
    ]
    return table(["scenario", "years to 2.3 %", "mean life, years", "its CoV"], rows)


def imam_sensitivities(api):
    printed = ["+180", "-40", "+110", "-50", *["less"] * 4, "-1", "-4"]
    rows = [
        [item["name"], f"{paper} / {100 * (item['remaining_life_ratio'] - 1):+.0f}".replace("-", "−")]
        for paper, item in zip(printed, papers.imam_study(api)["items"], strict=True)
    ]
    return table(["change", "years to 2.3 %, change in %"], rows)


@pytest.mark.parametrize(
    "compute",
    [
        *(ravi_table_2, ravi_tables_4_and_5, ravi_table_6, teng_tables_3_and_4, teng_tables_3_and_5),
        *(bruhwiler_stages, kunz_sensitivities, imam_scenarios, imam_sensitivities),
    ],
)
def test_the_page_holds_the_figures_of_this_release(server, compute):
    computed = compute(server.api)
    print(computed)
    assert computed in (ROOT / "docs/validation.md").read_text()
