import json
import subprocess
import sys

from tests.harness import environment

SCRIPT = """
import json, sys
import app.main, app.server
from app.assessment.evaluation import Detail, Options, catalogue, evaluate, examples, resolve, warm_up
from app.fatigue.compiled import compiled_share

warm_up()
modules, share = list(sys.modules), compiled_share()
evaluate([resolve(Detail.model_validate(examples.DETAIL), catalogue())], Options(), plan=True)
print(json.dumps({"modules": modules, "shares": [share, compiled_share()]}))
"""


def test_a_start_loads_every_kernel_of_a_plan_and_no_slow_library_that_can_wait():
    printed = subprocess.run([sys.executable, "-c", SCRIPT], env=environment(), capture_output=True, check=True).stdout
    loaded = json.loads(printed)
    slow = {"alembic", "openpyxl", "scipy.integrate", "scipy.interpolate", "scipy.optimize", "scipy.stats"}
    assert not slow.intersection(loaded["modules"])
    assert loaded["shares"][0] == loaded["shares"][1]
