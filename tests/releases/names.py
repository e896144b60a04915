"""The Python names that a release offers, with their arguments and fields, for griffe to compare.

They are described as they import, and not as the source reads: some are served by app/moved.py, some classes are
generated, and some functions are compiled.
"""

import importlib
import inspect
import json
import re
from pathlib import Path

import griffe

import app
import spanlife
from app.definitions.base import Answer

ROOT = Path(app.__file__).parents[1]
# Besides these: all of app.definitions, and whatever the files below import.
NAMED = (
    "app.assessment.evaluation:evaluate",
    "app.assessment.evaluation:warm_up",
    "app.assessment.reporting:ENGINE_VERSION",
    "app.assessment.resolving:Case",
    "app.assessment.resolving:resolve",
    "app.catalogue:catalogue",
    "app.cli:main",
    "app.main:create_app",
    "app.reliability.fleet:Fleet",
    "app.settings:Settings",
    *(f"spanlife:{name}" for name in spanlife.__all__ if not name.startswith("_")),
)
FILES = ("benchmarks/*.py", "docs/*.md", "*.md", "Makefile", "Dockerfile")
_IMPORT = re.compile(r"from (app[\w.]*) import (\([^)]*\)|[\w, ]+)")  # some stand in strings and shell commands
_GONE = object()
_NO_PLACE = {"lineno": 1}  # griffe reads back no JSON without one
_KINDS = {
    inspect.Parameter.POSITIONAL_ONLY: griffe.ParameterKind.positional_only,
    inspect.Parameter.POSITIONAL_OR_KEYWORD: griffe.ParameterKind.positional_or_keyword,
    inspect.Parameter.VAR_POSITIONAL: griffe.ParameterKind.var_positional,
    inspect.Parameter.KEYWORD_ONLY: griffe.ParameterKind.keyword_only,
    inspect.Parameter.VAR_KEYWORD: griffe.ParameterKind.var_keyword,
}


def offered():
    """Each as `module:name`."""
    names = set(NAMED)
    for file in (file for pattern in FILES for file in ROOT.glob(pattern)):
        for module, listed in _IMPORT.findall(file.read_text(encoding="utf-8")):
            names |= {f"{module}:{each.split()[0]}" for each in listed.strip("()").split(",") if each.strip()}
    definitions = griffe.load("app.definitions", search_paths=[ROOT], allow_inspection=False)
    for module in definitions.modules.values():
        names |= {f"{module.path}:{name}" for name in _own_names(importlib.import_module(module.path), module)}
    return sorted(names)


def _own_names(imported, read):
    return [name for name in vars(imported) if not name.startswith("_") and name not in read.imports]


def _default(value):
    if value is inspect.Parameter.empty:
        return None
    return repr(value) if isinstance(value, bool | int | float | str | None) else "..."


def _function(name, function):
    parameters = [
        griffe.Parameter(each.name, kind=_KINDS[each.kind], default=_default(each.default))
        for each in inspect.signature(function).parameters.values()
    ]
    return griffe.Function(name, parameters=griffe.Parameters(*parameters), **_NO_PLACE)


def _class(name, cls):
    described = griffe.Class(name, **_NO_PLACE)
    members = {member for base in cls.__mro__ if base.__module__.startswith("app.") for member in vars(base)}
    for member in sorted(members - {"model_config", "model_post_init"}):
        if not member.startswith("_"):
            described.set_member(member, _described(member, getattr(cls, member, None)))
    for field in getattr(cls, "model_fields", ()):
        described.set_member(field, griffe.Attribute(field, **_NO_PLACE))
    if not issubclass(cls, Answer | Exception):  # an answer is only read, so it may gain required fields
        described.set_member("__init__", _function("__init__", cls))
    elif "__init__" in members:
        described.set_member("__init__", _function("__init__", cls.__init__))
    return described


def _described(name, value):
    value = getattr(value, "py_func", value)  # of a compiled function
    if inspect.isclass(value) and value.__module__.startswith("app."):
        return _class(name, value)
    if inspect.isroutine(value):
        return _function(name, value)
    return griffe.Attribute(name, **_NO_PLACE)


def _imported(path):
    module, _, name = path.partition(":")
    try:
        return getattr(__import__(module, fromlist=[name]), name, _GONE)
    except ModuleNotFoundError:
        return _GONE


def described(names):
    """As one of griffe's modules. A name that does not import is left out."""
    whole = griffe.Module("offered", filepath=Path("offered.py"))
    for path in names:
        if (value := _imported(path)) is not _GONE:
            name = path.replace(".", "/")  # griffe would split it at its dots
            whole.set_member(name, _described(name, value))
    return whole


def _paths(whole):
    return [name.replace("/", ".") for name in whole.members]


def to_freeze():
    names = offered()
    whole = described(names)
    assert _paths(whole) == names, set(names) - set(_paths(whole))
    return json.loads(whole.as_json())


def breaks(frozen):
    old = griffe.Module.from_json(json.dumps(frozen))
    found = griffe.find_breaking_changes(old, described(_paths(old)))
    return sorted(f"{each.obj.path.removeprefix('offered.')}: {each.kind.value}{_about(each)}" for each in found)


def _about(breakage):
    parameters = [each for each in (breakage.old_value, breakage.new_value) if isinstance(each, griffe.Parameter)]
    return f" ({parameters[0].name})" if parameters else ""
