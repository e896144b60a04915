"""The crack that would break a detail, and how it is looked for."""

from app.definitions.references import TECHNIQUE
from app.web.forms import Check, Choice, Columns, Group, Number, PageForm, Quantity


class _Geometry(PageForm):
    kind = Choice(
        "Geometry",
        {
            "rivet_hole": "From a rivet hole",
            "edge_crack": "From a plate's edge",
            "centre_crack": "Through a plate's middle",
            "constant": "A constant factor",
            "table": "A table of factors",
        },
        blank="Not given: a factor of 1",
    )
    factor = Number("Geometry factor Y", blank="1", when=("kind", "constant"))
    diameter_mm = Number("Diameter of the hole", "mm", required=True, when=("kind", "rivet_hole"))
    sides = Choice("Cracked on", {2: "Both sides", 1: "One side"}, left_out=2, when=("kind", "rivet_hole"))
    width_mm = Number("Whole width of the plate", "mm", when=("kind", "rivet_hole", "edge_crack", "centre_crack"))
    table = Columns(
        "Factors", {"lengths_mm": "crack length (mm)", "factors": "factor Y"}, required=True, when=("kind", "table")
    )


class CrackForm(PageForm):
    initial_mm = Number("Initial flaw", "mm", blank="0.15")
    critical = Choice(
        "Critical size",
        {"given": "Given", "computed": "From the toughness"},
        to=None,
        reads=lambda crack: "given" if crack.get("toughness_mpa_sqrt_mm") is None else "computed",
    )
    critical_mm = Number("Critical length", "mm", blank="50 is assumed", when=("critical", "given"))
    toughness_mpa_sqrt_mm = Number(
        "Toughness", "MPa√mm", required=True, when=("critical", "computed"), hint="1 MPa√m is 31.6 of them."
    )
    yield_strength_mpa = Number("Yield strength", "MPa", required=True, when=("critical", "computed"))
    max_stress_mpa = Number(
        "Greatest stress", "MPa", required=True, when=("critical", "computed"), hint="Permanent load and traffic."
    )
    geometry = Group(_Geometry)
    exponent = Number("Paris' exponent m", blank="3", to="paris/*")
    coefficient_mm_per_cycle = Quantity(
        "Paris' coefficient C",
        "mm a cycle",
        blank="Steel in air",
        to="paris/*",
        hint="With ΔK in MPa√mm: about 3e-13 for steel with m = 3.",
    )
    threshold_mpa_sqrt_mm = Quantity("Threshold of growth", "MPa√mm", blank="0", to="paris/*")
    sizing_factor = Quantity("True length over measured length", blank="Lognormal, 1 ± 0.2")
    calibrate_growth = Check("Raise C to the pace at which a found crack has grown", left_out=True, wide=True)


class InspectionForm(PageForm):
    rule = Choice(
        "Interval",
        {
            "reliability": "The longest that holds the target",
            "beta_threshold": "Until a new detail falls to a β",
            "fixed": "Fixed",
        },
        left_out="reliability",
    )
    threshold_beta = Number("That β", blank="2", when=("rule", "beta_threshold"))
    interval_years = Number("Fixed interval", "years", when=("rule", "fixed"))
    interval_cycles = Number("Or in stress cycles", large=True, when=("rule", "fixed"))
    technique = Choice("Technique", TECHNIQUE, blank="Visual, moderate")
    max_interval_years = Number("Longest interval", "years", blank="6")
    min_interval_days = Number("Shortest interval", "days", blank="7", hint="Below it, the plan asks for action.")
    reference_years = Number("Reference period", "years", blank="25", hint="Over which rupture is counted.")
    second_technique = Choice("Supplementary technique", TECHNIQUE, blank="None", to="supplementary/technique")
    second_interval = Number("Its interval", "years", to="supplementary/interval_years")
