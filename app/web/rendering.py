"""Filling the templates. Everything is escaped, and a name that a template misspells is an error."""

import secrets
from functools import partial
from typing import Any

import jinja2
from fastapi import Request
from fastapi.responses import HTMLResponse

from app import __version__
from app.assessment.results.reporting import ENGINE_VERSION
from app.definitions.options import today
from app.web import cookies, digits, links
from app.web.catalogue.kinds import called, entry_url
from app.web.inputs import as_text, place_text, structure_text
from app.web.manual.sources import manual_url
from app.web.manual.terms import explained, term, warning_url
from app.web.notices import plainly
from app.web.words import SIGNS, basis, tone, words

PAGE_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",  # the back button must not show a detail as it was before a crack
    "Referrer-Policy": "same-origin",
}
_templates = jinja2.Environment(
    loader=jinja2.PackageLoader("app.web"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
_DIGITS = (
    *("significant", "exact", "count", "index", "beta", "years", "life", "interval", "percent", "load_scale", "year"),
    *("moment", "governing", "signed", "money", "stated"),
)
_templates.filters |= {"structure": structure_text, "explained": explained, "plainly": plainly}
_templates.filters |= {"as_text": as_text, "place": place_text}
_templates.globals |= {"manual_url": manual_url, "term": term, "warning_url": warning_url}
_templates.globals |= {"entry_url": entry_url, "called": called}
_templates.filters |= {name: getattr(digits, name) for name in _DIGITS} | {"words": words, "tone": tone, "basis": basis}
_templates.globals |= {
    name: getattr(links, name) for name in ("bridge_url", "detail_url", "recurring_url", "with_query")
}
_templates.globals |= {"SIGNS": SIGNS, "VERSION": __version__, "ENGINE_VERSION": ENGINE_VERSION, "today": today}
_templates.globals["random_id"] = partial(secrets.token_urlsafe, 16)


def render(request: Request, template: str, status: int = 200, /, **context: Any) -> HTMLResponse:
    caller = request.state.caller
    context |= {
        "caller": caller,
        "may_write": bool(caller and caller.may("write")),
        "form_token": partial(cookies.form_token, request),
    }
    page = _templates.get_template(template).render(context)
    return HTMLResponse(page.encode(errors="replace"), status)  # a refused text may hold half a surrogate pair
