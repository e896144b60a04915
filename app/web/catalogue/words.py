"""The choices within entries, as their pages and their forms both put them."""

BASES = {"from_new": "From new", "remaining": "Over the remaining life", "annual": "In any one year"}
DIRECTIONS = {"forward": "Forward", "reverse": "Reverse", "both": "Half each way"}
MEAN_STRESS = {"mild_steel": "As for mild steel", "wrought_iron": "As for wrought iron"}
MEASURES = {"length": "The crack's length", "depth": "The crack's depth"}
MEMBERS = {
    "girder": "Girder",
    "stringer": "Stringer",
    "cross_girder": "Cross girder",
    "bottom_chord": "Bottom chord",
    "diagonal": "Diagonal",
    "vertical": "Vertical",
}
CONSEQUENCES = {"collapse": "Collapse", "local": "Local damage"}
MATERIALS = {"wrought_iron": "Wrought iron", "steel": "Steel"}
JOINTS = {"riveted": "Riveted", "welded": "Welded", "bolted": "Bolted"}
RULES = {
    "reliability": "The longest interval that holds the target",
    "beta_threshold": "The time in which a new detail falls to a threshold",
    "fixed": "A fixed interval",
}
