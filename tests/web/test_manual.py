import html
import re
from urllib.parse import unquote

import pytest
from markupsafe import Markup

from app.web.manual import chapters, sources, terms
from tests.harness import ROOT
from tests.test_docs import warning_codes_in_the_source

TEMPLATES = "\n".join(path.read_text() for path in (ROOT / "app/web/templates").rglob("*.html"))


def leads_somewhere(url):
    name, _, anchor = unquote(html.unescape(url)).removeprefix("/manual/").partition("#")
    if name not in sources.files():
        return (ROOT / name).is_file() or (ROOT / "docs" / name).is_file()
    return not anchor or f'id="{anchor}"' in chapters.chapter(name).html


def test_every_link_within_the_manual_leads_to_its_heading():
    links = {
        link for name in sources.files() for link in re.findall(r'(?:href|src)="(.*?)"', chapters.chapter(name).html)
    }
    own = {link for link in links if not link.startswith("http") and link != "/openapi.json"}
    assert "/manual/targets#the-three-bases" in own
    assert [link for link in own if not (link.startswith("/manual/") and leads_somewhere(link))] == []


def test_the_contents_list_every_page():
    listed = {page.url for pages in chapters.contents().values() for page in pages}
    assert listed == {sources.manual_url(name) for name in sources.files() if name != sources.ABOUT}


def test_every_warning_links_to_its_own_row():
    for code in warning_codes_in_the_source():
        assert terms.warning_url(code).endswith(f"#{code}")
        assert leads_somewhere(terms.warning_url(code)), code
    assert leads_somewhere(terms.warning_url("of_an_older_release"))


def test_every_term_and_place_that_a_page_names_is_in_the_manual():
    for word in {*terms.glossary(), *re.findall(r"""\bterm\(["'](.+?)["'][,)]""", TEMPLATES)}:
        assert leads_somewhere(re.search(r'href="(.*?)"', terms.term(word))[1]), word
    places = re.findall(r"""manual_url\(["'](.+?)["']\)""", TEMPLATES)
    assert places
    assert [place for place in places if not leads_somewhere(sources.manual_url(place))] == []


@pytest.mark.parametrize(
    ("label", "linked"),
    [("β at the horizon", "horizon"), ("Annual β", "Annual β"), ("Findings", "Findings"), ("Detail", None)],
)
def test_a_label_links_its_longest_term(label, linked):
    found = re.search(r">([^<]+)</a>", terms.explained(label))
    assert (found and found[1]) == linked
    assert terms.explained(label).striptags() == label


def test_a_label_stays_text():
    assert "<b>" not in terms.explained("<b>target</b>")
    assert terms.explained(Markup('<a title="target">')) == '<a title="target">'


def test_the_manual_is_served_and_searched(reader):
    assert reader.open("/manual").link("Glossary") == "/manual/glossary"
    assert "The three bases" in reader.open("/manual/targets").text
    assert reader.get("/manual/network.png").content.startswith(b"\x89PNG")
    assert "Inspections: Cracks that are never seen" in reader.open("/manual", q="Blind share").text
    assert "0 sections have “<zzz>”" in reader.open("/manual", q="<zzz>").text
    for missing in ("nothing", "..%2Fpyproject.toml"):
        answer = reader.get(f"/manual/{missing}", headers={"Accept": "text/html"})
        assert (answer.status_code, answer.headers["content-type"][:9]) == (404, "text/html")
