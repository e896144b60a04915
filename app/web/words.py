"""The API's names, in an engineer's words."""

import re

_WORDS = {
    "unknown": "No answer",
    "below_target_by_horizon": "Below by horizon",
    "monte_carlo": "Monte Carlo",
    "form": "FORM",
    "fosm": "FOSM",
    "miner": "Miner's sum",
    "no_crack": "No crack found",
    "crack": "Crack found",
    "crack_length_mm": "Crack length",
    "inspection": "Simplified, inspected",
    "detailed_inspection": "Detailed, inspected",
    "horizon_years": "Horizon",
    "target_beta": "Target β",
}
_OF_THE_API = (
    (re.compile(r"Store it, or make it an alias, under /v1/bridge-types"), "Give it a type on the upload page"),
    (re.compile(r"(?<=cannot be evaluated: )/[\w/]+: "), ""),
    (re.compile(r"a stress_scale of"), "a factor on the stresses of"),
)
# Beside each colour, so that colour is never the only sign.
SIGNS = {"danger": "✕", "bad": "▼", "unknown": "?", "watch": "◆", "good": "✓", "plain": "○"}
_TONES = {
    "danger": ("cracked", "crack", "urgent", "failed"),
    "bad": (
        "below_target",
        "overdue",
        "action_required",
        "decision_due",
        "fatigue_not_verified",
        "capacity_exceeded",
        "does_not_hold",
    ),
    "unknown": ("unknown", "unevaluated", "stale", "no_plan"),
    "watch": (
        "below_target_by_horizon",
        "arrested_crack",
        "repaired",
        "passed_with_inspections",
        "holds_with_inspections",
    ),
    "good": ("holds", "passed", "succeeded"),
}


def words(name: str) -> str:
    return _WORDS.get(name) or name[:1].upper() + name[1:].replace("_", " ")


def plainly(message: str) -> str:
    """A stored message, without what only a program's author can use."""
    for pattern, plain in _OF_THE_API:
        message = pattern.sub(plain, message)
    return message


def tone(name: str) -> str:
    return next((tone for tone, names in _TONES.items() if name in names), "plain")


def basis(name: str) -> str:
    """Short enough to stand beside an index."""
    return {"from_new": "from new", "remaining": "remaining life", "annual": "annual"}[name]
