"""What a bridge is made of and how strong it is, by its rating or by the design rules of its year."""

from typing import NamedTuple

from app.assessment.screening.members import Shape
from app.definitions.curves import Curve
from app.definitions.results import Json
from app.definitions.screening import DesignPeriod, DesignRules, TypicalMember
from app.definitions.structures import Joints, Material, Structure
from app.fatigue.passages.dynamics import phi_2


class Design(NamedTuple):
    material: Material
    joints: Joints
    load: str
    load_factor: float
    impact_added: bool
    allowable_stress_mpa: float
    rating_allowable_stress_mpa: float
    cov: float
    assumed: list[str]

    def curve_of(self, member: TypicalMember) -> Curve | str:
        if self.material == "wrought_iron" and self.joints != "welded" and "wrought_iron" in member.curves:
            return member.curves["wrought_iron"]
        return member.curves.get(self.joints, member.curve)

    def sized_by(self, shape: Shape) -> Json:
        rating = self.load_factor
        if not self.impact_added:  # a rating is with Φ₂, which this design left out
            rating = round(rating / phi_2(shape.determinant_length_m), 6)
        return {
            "load": self.load,
            "rating": rating,
            "allowable_stress_mpa": self.allowable_stress_mpa,
            "permanent_share": shape.permanent_share,
        }

    def permanent_stress_mpa(self, shape: Shape) -> float:
        """By the material alone. An old rule's lower stress would credit a bridge for its age, on a guess."""
        return round(shape.permanent_share * max(self.rating_allowable_stress_mpa, self.allowable_stress_mpa), 3)


def _period_of(rules: DesignRules, year_built: int) -> DesignPeriod:
    return next((period for period in reversed(rules.periods) if period.from_year <= year_built), rules.periods[0])


def design_of(structure: Structure, year_built: int, rules_id: str, rules: DesignRules) -> Design:
    period = _period_of(rules, year_built)
    material, joints = structure.material or period.material, structure.joints or period.joints
    of_rating_mpa = getattr(rules.rating_allowable_stress_mpa, material)
    assumed = []
    if structure.material is None:
        assumed.append(f"It is of {material.replace('_', ' ')}, as was usual in {year_built}.")
    if structure.joints is None:
        assumed.append(f"Its joints are {joints}, as was usual in {year_built}.")
    if structure.rating is not None:
        assumed.append(
            f"The member has the bridge's rating of {structure.rating:g} under '{rules.rating_load}', at an allowable "
            f"stress of {of_rating_mpa:g} MPa (design rules '{rules_id}')."
        )
        load, factor, impact_added, allowable_mpa = rules.rating_load, structure.rating, True, of_rating_mpa
        cov = rules.cov_with_rating
    else:
        load, factor, impact_added = period.load, period.load_factor, period.impact_added
        allowable_mpa, cov = getattr(period.allowable_stress_mpa, material), rules.cov_without_rating
        assumed.append(
            f"With no rating, the member is fully used by the design load of {year_built}: {factor:g} times '{load}' "
            f"{'with' if impact_added else 'without'} impact, at an allowable stress of {allowable_mpa:g} MPa "
            f"(design rules '{rules_id}')."
        )
    return Design(material, joints, load, factor, impact_added, allowable_mpa, of_rating_mpa, cov, assumed)
