"""The API's names, in an engineer's words."""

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


def tone(name: str) -> str:
    return next((tone for tone, names in _TONES.items() if name in names), "plain")


def basis(name: str) -> str:
    """Short enough to stand beside an index."""
    return {"from_new": "from new", "remaining": "remaining life", "annual": "annual"}[name]
