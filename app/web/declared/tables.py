"""What a user can say about any table, where its text alone leaves a doubt."""

from app.web.forms import Choice, Number, PageForm, Text

_DETECTED = "Detect"
_DELIMITERS = {name: name.capitalize() for name in ("comma", "semicolon", "tab", "pipe", "space")}
TABLE_FIELDS = ("decimal", "date_order", "delimiter", "header_row", "encoding", "sheet")


class TableForm(PageForm):
    decimal = Choice("Decimal mark", {"point": "Point: 1.5", "comma": "Comma: 1,5"}, blank=_DETECTED)
    date_order = Choice("Date order", {"dmy": "Day first", "mdy": "Month first"}, blank=_DETECTED)
    delimiter = Choice("Delimiter", _DELIMITERS | {"none": "None: one column"}, blank=_DETECTED)
    header_row = Number("Header row", whole=True, blank=_DETECTED, hint="From 1; 0 if there is none.")
    encoding = Text("Encoding", blank=_DETECTED, hint="Such as cp1252.")
    sheet = Text("Sheet", hint="Of a workbook.")

    def choice(self, name: str) -> Choice:
        """To give it options that only the file can tell."""
        part = self[name]
        assert isinstance(part, Choice)
        return part
