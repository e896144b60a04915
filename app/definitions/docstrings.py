"""The docstring under a field is its description in the OpenAPI document.

Pydantic's `use_attribute_docstrings` does the same, but it searches the call stack and parses the source anew for each
class, which takes half a second at every start. Here each module is parsed once, when one of its models is built.
"""

import ast
import inspect
import sys
from functools import cache
from itertools import pairwise

from pydantic import BaseModel


@cache
def _docstrings_in(module: str) -> dict[tuple[str, str], str]:
    """By the name of the class, and of the field."""
    try:
        statements = ast.parse(inspect.getsource(sys.modules[module])).body
    except (KeyError, OSError, TypeError):  # a notebook's cells have no file
        return {}
    docstrings = {}
    for model in (each for each in statements if isinstance(each, ast.ClassDef)):
        for pair in pairwise(model.body):
            match pair:
                case ast.AnnAssign(target=ast.Name(field)), ast.Expr(ast.Constant(str(text))):
                    docstrings[model.name, field] = inspect.cleandoc(text)
    return docstrings


def describe_fields(model: type[BaseModel]) -> None:
    """Those that have no description yet, each from the class that declares it."""
    for name, field in model.model_fields.items():
        if field.description is None:
            owner = next(each for each in model.__mro__ if name in inspect.get_annotations(each))
            field.description = _docstrings_in(owner.__module__).get((owner.__name__, name))
