"""The tutorial's steps on the pages, by the words that it quotes."""

import re

from tests.harness import ROOT
from tests.test_docs import SAVED_FILE

TUTORIAL = (ROOT / "docs/tutorial.md").read_text()
BENDING = "loading-trains-influence_line-beam-bending-"


def test_the_steps_lead_where_the_tutorial_says(api, reader):
    shown = []

    def seen(page):
        assert page.status == 200, page.text
        shown.append(page.text)
        return page

    def evaluate():
        job = reader.submit("/jobs", which="stale").response.url.path
        api.finish(int(job.rpartition("/")[2]))
        return seen(reader.open(seen(reader.open(job)).link("Show the new ranking")))

    def next_due():
        items = api.all("/v1/inspection-schedule", bridge="River Ash")
        return next(item["next_due"] for item in items if item["detail_id"] == "bottom-chord")

    seen(reader.open("/"))
    checked = seen(reader.submit("/imports", {"file": SAVED_FILE.findall(TUTORIAL)[0]}, dry_run="true"))
    assert [row[:2] for row in checked.rows("Counts")] == [["Bridges", "5"], ["Details", "12"]]
    seen(reader.fill(checked, dry_run="false"))
    tiles = evaluate().tiles()
    assert (tiles["No answer"], tiles["Stale"], tiles["Unevaluated"]) == (1, 0, 0)
    assert [item["bridge_id"] for item in api.all("/v1/ranking")[:2]] == ["Moor Drain", "Mill Lane"]

    for detail_id, modulus in (("girder-curtailment", "0.047"), ("girder-midspan", "0.062")):
        page = seen(reader.open(f"/bridges/Mill Lane/details/{detail_id}"))
        form = seen(reader.open(page.link("Make it your own")))
        seen(reader.fill(form, {f"{BENDING}size": "section", f"{BENDING}section_modulus_m3": modulus}))
    form = seen(reader.open(seen(reader.open("/bridges/Moor Drain")).link("Edit")))
    seen(reader.fill(form, {"structure-span_m": "4.5"}))
    seen(reader.open("/"))
    assert evaluate().tiles()["No answer"] == 0
    assert [item["verdict"] for item in api.all("/v1/ranking", bridge="Mill Lane")] == ["holds", "holds"]

    before = next_due()
    seen(reader.fill(reader.open("/bridges/River Ash/details/bottom-chord"), finding="no_crack"))
    assert next_due() > before
    seen(reader.open("/jobs"))

    quoted = {" ".join(words.split()) for words in re.findall("“(.*?)”", TUTORIAL, re.DOTALL)}
    assert [words for words in sorted(quoted) if not any(words in text for text in shown)] == []
