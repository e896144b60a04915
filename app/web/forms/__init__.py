"""The one way to make a form, on WTForms. CONTRIBUTING.md has the recipe."""

from app.web.forms.editor import Confirmation, Editor, confirmation_page, form_page
from app.web.forms.fields import OWN, Check, Choice, Columns, Day, Hidden, Names, Number, Numbers, Text
from app.web.forms.form import Group, PageForm, Rows
from app.web.forms.posting import MAX_FORM_BYTES, OutdatedForm, Query, filled, posted, read
from app.web.forms.quantities import NameOrNumber, Quantity

__all__ = [
    "MAX_FORM_BYTES",
    "OWN",
    "Check",
    "Choice",
    "Columns",
    "Confirmation",
    "Day",
    "Editor",
    "Group",
    "Hidden",
    "NameOrNumber",
    "Names",
    "Number",
    "Numbers",
    "OutdatedForm",
    "PageForm",
    "Quantity",
    "Query",
    "Rows",
    "Text",
    "confirmation_page",
    "filled",
    "form_page",
    "posted",
    "read",
]
