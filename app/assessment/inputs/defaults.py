"""What the owner's defaults must meet, whatever details there are."""

from app.assessment.inputs.cracks import technique_of
from app.assessment.inputs.screening import SCREENING_FACTOR
from app.catalogue import Library
from app.catalogue.looking_up import all_named, look_up
from app.definitions.defaults import Defaults
from app.definitions.entries import named_by
from app.definitions.errors import InvalidInput
from app.definitions.references import PRESET, TARGET, Reference
from app.definitions.targets import Target
from app.definitions.uncertainty import Uncertainty


def check_defaults(defaults: Defaults, library: Library) -> None:
    """Raises InvalidInput, with pointers from the defaults."""
    if isinstance(defaults.target, str):
        look_up(Target, Reference(TARGET, defaults.target), library, "/target")
    if defaults.uncertainty is not None:
        _check_uncertainty(defaults.uncertainty, library)
    if inspection := defaults.inspection:
        if inspection.technique:
            technique_of(inspection.technique, library)
        if inspection.supplementary:
            technique_of(inspection.supplementary.technique, library, "/inspection/supplementary/technique")


def _check_uncertainty(given: Uncertainty | str, library: Library) -> None:
    named = named_by(PRESET, given)
    for name in named:
        look_up(Uncertainty, name, library, "/uncertainty" if isinstance(given, str) else "/uncertainty/preset")
    for part in (given, *all_named(named, library).values()):
        if isinstance(part, Uncertainty) and SCREENING_FACTOR in part.stress_factors | part.passage_factors:
            message = f"has a factor '{SCREENING_FACTOR}', which would replace the scatter of screening details"
            raise InvalidInput.at("/uncertainty", f"{message}. Give it another name")
