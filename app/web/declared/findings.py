"""A finding, and a clean inspection of a whole bridge."""

from app.definitions.options import today
from app.definitions.references import CURVE, TECHNIQUE
from app.web.forms import Check, Choice, Day, Number, PageForm, Text

_FINDINGS = {
    "no_crack": "No crack found",
    "crack": "Crack found",
    "arrested_crack": "Arrested crack",
    "repaired": "Repaired",
    "replaced": "Replaced",
}


class FindingForm(PageForm):
    """Every field is always shown, so that a length beside "No crack found" is refused and not dropped."""

    date = Day("Date", required=True, default=today)
    finding = Choice("Finding", _FINDINGS, required=True)
    crack_length_mm = Number("Crack length", "mm", hint="From its origin to one tip.")
    cause = Choice(
        "Cause of the crack",
        {"fatigue": "Fatigue", "other": "Other: impact, corrosion, fabrication"},
        left_out="fatigue",
    )
    technique = Choice("Technique", TECHNIQUE, blank="As planned")
    curve = Choice("New curve", CURVE, blank="The same", hint="If it was repaired or replaced.")
    locations = Number("Locations", whole=True, hint="How many were repaired or replaced.")
    supplementary = Check("Supplementary inspection")
    note = Text("Note", wide=True)


class CorrectionForm(FindingForm):
    reason = Text("Reason for the correction", wide=True, hint="It stays on record, with the finding as it was.")


class WithdrawalForm(PageForm):
    reason = Text("Reason", wide=True)


class BridgeInspectionForm(PageForm):
    date = Day("Date", required=True, default=today)
    technique = Choice("Technique", TECHNIQUE, required=True)
    supplementary = Check("Supplementary inspection")
    note = Text("Note", wide=True)
