"""Spanlife: fatigue reliability of steel railway bridges."""

import sys

from app.moved import MovedModules

__version__ = "0.2.0"

sys.meta_path.append(MovedModules())
