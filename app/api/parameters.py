"""Declaring a query's parameters."""

from typing import Any

from fastapi import Query


def _none_given() -> list[Any]:
    """In place of `list`, whose signature Pydantic would parse from text at every request."""
    return []


def repeated(description: str) -> Any:
    """One that may be given any number of times."""
    return Query(default_factory=_none_given, description=description)
