"""The changes to a detail that can be tried without storing them."""

from app.definitions.references import CURVE, PRESET, TARGET, TECHNIQUE
from app.web.forms import Choice, Hidden, Number, PageForm

_AS_IT_IS = "As it is"


class WhatIfForm(PageForm):
    load_scale = Number("Future loads", "factor", blank=_AS_IT_IS, hint="1.1 is 10 % more.")
    volume_scale = Number("Future trains", "factor", blank=_AS_IT_IS, hint="1.2 is 20 % more.")
    curve = Choice("S-N curve", CURVE, blank=_AS_IT_IS)
    uncertainty = Choice("Uncertainty", PRESET, blank=_AS_IT_IS)
    target = Choice("Target", TARGET, blank=_AS_IT_IS)
    target_beta = Number("Target β from new", blank=_AS_IT_IS)
    technique = Choice("Inspection technique", TECHNIQUE, blank=_AS_IT_IS, to="inspection/*")
    interval_years = Number("Fixed interval", "years", blank=_AS_IT_IS, to="inspection/*")
    changes = Hidden("Further changes in the address")  # a merge patch, as links from earlier releases have it
