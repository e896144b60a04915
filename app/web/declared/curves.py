"""An S-N curve, the uncertainty of a detail, and a target."""

from app.definitions.references import PRESET
from app.web.forms import Choice, Names, Number, PageForm, Quantity, Rows, Text


class CurveForm(PageForm):
    name = Text("Name")
    source = Text("Source", hint="Where its figures come from.")
    given_by = Choice(
        "Given by",
        {"strength": "Its strength", "intercept": "Its intercept K"},
        to=None,
        reads=lambda curve: "strength" if curve.get("intercept") is None else "intercept",
    )
    slope = Quantity("Slope m", required=True, hint="3 for most welded details.")
    strength_mpa = Quantity(
        "Strength",
        "MPa",
        required=True,
        when=("given_by", "strength"),
        hint="The range that is endured for the reference cycles. With scatter, it is that of the mean curve.",
    )
    intercept = Quantity(
        "Intercept K", "cycles·MPaᵐ", required=True, when=("given_by", "intercept"), hint="Not its logarithm."
    )
    reference_cycles = Number("Reference cycles", large=True, blank="2·10⁶")
    characteristic_strength_mpa = Number(
        "Characteristic strength", "MPa", blank="The 2.3 % quantile", hint="For code checks. β does not follow it."
    )
    knee_cycles = Number("Knee", "cycles", large=True, blank="None", hint="Past it, the second slope holds.")
    slope_after_knee = Number("Second slope", blank="m + 2")
    cutoff_cycles = Number("Cut-off", "cycles", large=True, blank="None", hint="Smaller ranges do no damage.")
    slope_intercept_correlation = Number("Correlation of slope and strength", blank="0")
    compression_factor = Number("Compression that counts", "%", blank="100", hint="60 is usual for riveted members.")
    mean_stress = Choice(
        "Correction for mean stress", {"mild_steel": "Mild steel", "wrought_iron": "Wrought iron"}, blank="None"
    )
    size_effect = Choice("Size effect", {True: "Yes", False: "No"}, blank="Unless it is riveted")


class _Factor(PageForm):
    key = Text("Name", required=True)
    value = Quantity("", required=True)


class _Correlation(PageForm):
    between = Names("Between", required=True, hint="Two variables, as a result names them, one on each line.")
    coefficient = Number("Coefficient", required=True)


class UncertaintyForm(PageForm):
    preset = Choice(
        "Start from",
        PRESET,
        blank="No uncertainty",
        default="standard",
        hint="The fields below add to it or override it.",
    )
    critical_damage = Quantity("Miner's sum at failure")
    volume_factor = Quantity("Factor on the number of cycles")
    period_volume_factor = Quantity("The same, drawn anew for each period")
    stress_factors = Rows(_Factor, "Factors on every stress range", "stress factor", keyed=True)
    passage_factors = Rows(_Factor, "Factors drawn anew for each train", "passage factor", keyed=True)
    correlations = Rows(_Correlation, "Correlations", "correlation")


class TargetForm(PageForm):
    basis = Choice(
        "Basis", {"from_new": "From new", "remaining": "Over the remaining life", "annual": "Annual"}, required=True
    )
    beta = Number("Least β", required=True)
    beta_local = Number("Least β for a local failure", blank="The same")
