"""A reader of the pages, by plain HTTP."""

import html
import json
import re
from html.parser import HTMLParser

from tests.harness import Api

VERDICT_TILES = {
    "Cracked": "cracked",
    "No answer": "unknown",
    "Below target": "below_target",
    "Below by horizon": "below_target_by_horizon",
}


class Page:
    def __init__(self, response):
        self.response, self.status, self.source = response, response.status_code, response.text
        self.text = text_of(self.source)

    def rows(self, label):
        """Of the table with this label, each as its cells' texts."""
        table = re.search(rf'aria-label="{re.escape(label)}".*?<tbody>(.*?)</tbody>', self.source, re.DOTALL)
        rows = table[1].split("</tr>")[:-1] if table else []
        return [[text_of(cell) for cell in re.findall(r"<t[dh]\b.*?</t[dh]>", row, re.DOTALL)] for row in rows]

    def ranked(self):
        """The ids of the details in the ranking."""
        table = re.search(r'class="ranking".*?</table>', self.source, re.DOTALL)
        return [html.unescape(name) for name in re.findall(r'/details/[^"]*"[^>]*>([^<]*)', table[0] if table else "")]

    def tiles(self):
        found = re.findall(
            r'class="label"><span[^>]*>.</span> ([^<]*)</span>\s*<span class="number">([\d,]+)', self.source
        )
        return {label: int(number.replace(",", "")) for label, number in found}

    def chart(self, title):
        """Each series' points, by its label."""
        found = re.search(
            r"<h3>" + re.escape(title).replace("'", "&#39;") + "</h3>(.*?)</figure>", self.source, re.DOTALL
        )
        drawing = json.loads(re.search(r"data-chart='([^']*)'", found[1])[1])
        return {series["label"]: [tuple(point[:2]) for point in series["points"]] for series in drawing["series"]}

    def link(self, text):
        """The last with this text."""
        return html.unescape(re.findall(rf'href="([^"]*)"[^>]*>{re.escape(text)}</a>', self.source)[-1])

    def form(self, form_id="form"):
        return SentForm(re.search(rf'<form id="{form_id}".*?</form>', self.source, re.DOTALL)[0])

    def marked(self):
        """The names of the fields that are marked as at fault."""
        return re.findall(r'name="([^"]*)"[^>]*aria-invalid="true"', self.source)

    def field(self, name):
        return re.search(rf'name="{name}" value="([^"]*)"', self.source)[1]


def text_of(source):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", source)).split())


class Reader(Api):
    """It keeps its cookies, as a browser does."""

    def open(self, path, **params):
        page = Page(self.get(path, params=params or None, follow_redirects=True))
        assert page.status == 200, page.text
        return page

    def token(self):
        return Page(self.get("/jobs", follow_redirects=True)).field("token")

    def submit(self, path, files=None, **fields):
        return Page(self.post(path, data={"token": self.token(), **fields}, files=files, follow_redirects=True))

    def fill(self, page, changes=None, form="form", **fields):
        """Sends the page's form with this id as a browser would, with these fields changed."""
        sent = page.form(form)
        url = sent.action or str(page.response.url)
        data = {name: text for name, text in (sent.fields | (changes or {}) | fields).items() if text is not None}
        if sent.method == "get":
            return Page(self.get(url, params=data, follow_redirects=True))
        return Page(self.post(url, data=data, follow_redirects=True))


class SentForm(HTMLParser):
    """What a browser would send of one form, untouched."""

    def __init__(self, source):
        super().__init__()
        self.fields, self.action, self.method, self._open = {}, None, None, None
        self.feed(source)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "form":
            self.action, self.method = given.get("action"), given.get("method", "get")
        elif tag == "input" and "name" in given and (given.get("type") != "checkbox" or "checked" in given):
            self.fields[given["name"]] = given.get("value") or ""
        elif tag == "select":
            self._select = given["name"]
        elif tag == "option" and ("selected" in given or self._select not in self.fields):
            self.fields[self._select] = given["value"] or ""
        elif tag == "textarea":
            self._open, self.fields[given["name"]] = given["name"], ""

    def handle_data(self, data):
        if self._open:
            self.fields[self._open] += data.replace("\n", "\r\n")

    def handle_endtag(self, tag):
        self._open = None
