"""Modules that a release offered, and that have moved since. Their old names still import."""

import importlib
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "app.assessment.limit_states": "app.assessment.model.limit_states",
    "app.assessment.reporting": "app.assessment.results.reporting",
    "app.fatigue.histories.counting": "app.fatigue.counting.counter",
    "app.reliability.estimate": "app.reliability.probability.estimate",
    "app.reliability.figures": "app.reliability.analysis.figures",
    "app.reliability.solve": "app.reliability.analysis.solve",
}
_EMPTIED_PACKAGES = ("app.fatigue.histories",)


class MovedModules(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name in MOVED or name in _EMPTIED_PACKAGES:
            return ModuleSpec(name, self, is_package=name in _EMPTIED_PACKAGES)
        return None

    def exec_module(self, module: ModuleType) -> None:
        if module.__name__ in MOVED:  # the same module under both names, so that its classes and kernels are too
            sys.modules[module.__name__] = importlib.import_module(MOVED[module.__name__])
