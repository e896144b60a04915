"""Checking a user's own entries, such as curves and trains."""

from collections import ChainMap
from collections.abc import Callable

from app.assessment.loading.consists import consist_of
from app.assessment.loading.timetables import timetables_of
from app.catalogue import Library, catalogue
from app.catalogue.looking_up import look_up
from app.definitions.entries import Sourced
from app.definitions.entry_kinds import ENTRY_KINDS
from app.definitions.errors import Fault, InvalidInput
from app.definitions.network import Network
from app.definitions.references import BRIDGE_TYPE, PRESET, Reference
from app.definitions.screening import BridgeType, TrafficHistory
from app.definitions.traffic import Traffic, TrafficPeriod
from app.definitions.trains import Train
from app.definitions.uncertainty import Uncertainty


def check_entry(entry: Sourced, library: Library) -> None:
    """What a user's own entry must meet. The library holds those that it names."""
    if isinstance(entry, Uncertainty) and entry.preset and Reference(PRESET, entry.preset) not in catalogue():
        raise InvalidInput.at("/preset", "a stored preset can only start from a preset of the catalogue")
    if isinstance(entry, BridgeType) and entry.based_on and Reference(BRIDGE_TYPE, entry.based_on) not in catalogue():
        known = ", ".join(id_ for kind, id_ in catalogue() if kind == BRIDGE_TYPE)
        raise InvalidInput.at("/based_on", f"must be a type of the catalogue: {known}")
    if isinstance(entry, TrafficHistory):
        periods = [
            TrafficPeriod(
                from_year=index, to_year=index + 1, mix=period.mix, million_tonnes_per_year=period.tonnage_share
            )
            for index, period in enumerate(entry.periods)
        ]
        timetables_of(Traffic(periods=periods), library, None)
    if isinstance(entry, Train):
        consist_of(entry, library)
    if isinstance(entry, Traffic):
        timetables_of(entry, library, year_built=None if entry.periods else 2000)
    for reference in entry.references():  # last, as the checks above can name the place
        look_up(Sourced, reference, library, "")


def entries_of(network: Network, library_for: Callable[[list[Reference]], Library] | None = None) -> Library:
    """The network's own entries, checked. `library_for` finds stored ones that they name."""
    entries: dict[Reference, Sourced] = {}
    pointers = {}
    for kind in ENTRY_KINDS.values():
        for index, item in enumerate(getattr(network, kind.field)):
            reference = Reference(kind.name, item.id)
            entries[reference] = kind.model.model_validate(item.model_dump(exclude_unset=True, exclude={"id"}))
            pointers[reference] = f"/{kind.field}/{index}"
    named = [name for entry in entries.values() for name in entry.references()]
    library: Library = ChainMap(entries, library_for(named) if library_for else catalogue())  # type: ignore[arg-type]
    faults: list[Fault] = []
    for reference, entry in entries.items():
        try:
            if reference in catalogue():
                raise InvalidInput.at("/id", f"'{reference.id}' belongs to the catalogue; choose another id")
            check_entry(entry, library)
        except InvalidInput as error:
            faults += error.under(pointers[reference]).faults
    if faults:
        raise InvalidInput(faults)
    return entries
