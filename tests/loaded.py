"""What the process that `forking` copies has loaded."""

import gc
import importlib

gc.disable()
for module in ("uvicorn", "app.cli", "app.main", "app.server", "app.demo", "app.store.embedded", "app.jobs.worker"):
    importlib.import_module(module)
for module in (
    "scipy.optimize",
    "alembic.command",
    "openpyxl",
    "xlsxwriter",
):  # Spanlife loads these when it needs them
    importlib.import_module(module)
importlib.import_module("app.assessment.evaluation").warm_up()
gc.freeze()
gc.enable()
