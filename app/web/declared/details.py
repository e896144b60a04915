"""A detail, whole."""

from app.definitions.references import CURVE, PRESET, TARGET
from app.definitions.results import Json
from app.web.declared.bridges import CostsForm
from app.web.declared.curves import CurveForm, TargetForm, UncertaintyForm
from app.web.declared.inspection import CrackForm, InspectionForm
from app.web.declared.loading import LoadingForm
from app.web.forms import OWN, Check, Choice, Day, Group, NameOrNumber, Number, PageForm, Rows, Text

_HERE = "Its own, entered here"
_GAMMAS = {
    "damage_tolerant_low": "Damage tolerant, low consequence",
    "damage_tolerant_high": "Damage tolerant, high consequence",
    "safe_life_low": "Safe life, low consequence",
    "safe_life_high": "Safe life, high consequence",
}
_AIRS = {"C2": "C2: low", "C3": "C3: medium", "C4": "C4: high", "C5": "C5: very high"}


class _Strength(PageForm):
    curve = Choice("S-N curve", CURVE, required=True, own=_HERE)
    damage_rule = Choice(
        "Damage rule", {"miner": "Miner's sum", "damage_limit": "Falling damage limit"}, left_out="miner"
    )
    thickness_mm = Number("Thickness of a butt weld", "mm", hint="Above 25 mm it lowers the strength.")
    own_curve = Group(CurveForm, "Its own curve", to="curve", required=True, when=("curve", OWN))


class _Reliability(PageForm):
    uncertainty = Choice("Uncertainty", PRESET, blank="The default", own=_HERE)
    target = Choice("Target", TARGET, blank="The default, or a β from new", own=_HERE)
    target_beta = Number("Target β from new", blank="The default", when=("target", ""))
    consequence = Choice(
        "If it fails", {"collapse": "The bridge collapses", "local": "Only the member fails"}, left_out="collapse"
    )
    own_target = Group(TargetForm, "Its own target", to="target", required=True, when=("target", OWN))
    own_uncertainty = Group(
        UncertaintyForm, "Its own uncertainty", to="uncertainty", required=True, when=("uncertainty", OWN)
    )


class _Alike(PageForm):
    count = Number("Like locations", whole=True, blank="1", hint="That it stands for, such as 40 stringer ends.")
    group = Text("Group", hint="A crack in one detail of a group lowers the index of the others.")
    group_correlation = Number("Correlation", blank="0.5 is assumed", hint="0 is independent, and 1 is identical.")


class _Step(PageForm):
    from_year = Number("From year", required=True)
    stress_scale = Number("Factor on the stresses", required=True, hint="Over those before the first change.")
    planned = Choice("The work is", {True: "Planned", False: "Done"}, blank="Planned if its year lies ahead")


class _Corrosion(PageForm):
    from_year = Number("Bare from year", required=True)
    to_year = Number("Painted in year", blank="It goes on")
    category = Choice("Corrosivity of the air", _AIRS, blank="Not used: the loss was measured")
    thickness_mm = Number("Plate thickness before", "mm", required=True, when=("category", *_AIRS))
    faces = Number("Faces that corrode", whole=True, blank="2", when=("category", *_AIRS))
    loss_share = Number("Section lost", "%", required=True, when=("category", ""))
    measured_year = Number("Measured in year", required=True, when=("category", ""))


class _Section(PageForm):
    section_year = Number(
        "Year of the section entered", blank="As built", hint="The one that the stresses above are of."
    )
    section_history = Rows(_Step, "Strengthening and other changes", "change of section")
    corroded = Check("It corrodes", to=None, wide=True, reads=lambda detail: detail.get("corrosion") is not None)
    corrosion = Group(_Corrosion, required=True, when=("corroded", "true"))


class _Checks(PageForm):
    resistance = Number(
        "Resistance R", to="capacity/*", hint="Before its factor, in a unit of your choice, such as kN."
    )
    action_effect = Number("Factored effect S", "unit of R", to="capacity/*", hint="Permanent load and traffic.")
    permanent_effect = Number("Its permanent part", "unit of R", blank="0", to="capacity/*")
    resistance_factor = Number("Resistance factor", blank="1.2", to="capacity/*")
    reference_range_mpa = Number(
        "Range under the code's load",
        "MPa",
        blank="From the loading",
        to="code_check/*",
        hint="With its dynamic factor.",
    )
    correction_factor = Number("Correction factor α or λ", blank="1", to="code_check/*")
    past_traffic_factor = Number("Factor for past traffic", blank="1", to="code_check/*")
    valid_on = Day("The factors hold on", to="code_check/*")
    gamma_mf = NameOrNumber("Partial factor γMf", _GAMMAS, "γMf", blank="1")


class DetailForm(PageForm):
    name = Text("Name", wide=True)
    loading = Group(LoadingForm, "Member and loading", required=True)
    strength = Group(_Strength, "Fatigue strength", to="")
    reliability = Group(_Reliability, "Uncertainty and target", to="")
    alike = Group(_Alike, "Like locations", to="", folded=True)
    crack = Group(CrackForm, "Crack", folded=True, hint="A length is from the crack's origin to one tip.")
    inspection = Group(
        InspectionForm,
        "Inspection",
        folded=True,
        hint="While all of this is blank, the default inspection holds. Once you enter anything, it no longer does.",
    )
    section = Group(_Section, "Strengthening and corrosion", to="", folded=True)
    checks = Group(_Checks, "Capacity and code check", to="", folded=True)
    costs = Group(
        CostsForm,
        "Costs",
        folded=True,
        hint="For a programme of work. What is blank is the bridge's or the programme's.",
    )
    confirmed = Check(
        "I have checked what screening assumed, and it is no longer an assumption",
        to=None,
        wide=True,
        hint="Results then stop warning of it. A size by rating also loses screening's wider scatter, which raises β.",
    )

    def from_form(self, document: Json) -> Json:
        return {key: value for key, value in document.items() if key != "assumed" or not self.confirmed.text}


class NewDetailForm(DetailForm):
    id = Text("Id", required=True, leading=True, hint="Such as stringer-3. It cannot be changed later.")
