"""Run the benchmarks and print a table for each. Leave the machine alone meanwhile."""

import argparse
import importlib
import os
import platform
import sys
import time

from benchmarks.table import print_rows

GROUPS = (
    "headline",
    "starting",
    "kernels",
    "service",
    "scale",
    "feed",
    "files",
    "waiting",
    "traffic",
    "series",
    "axle_logs",
    "decisions",
    "targets",
    "groups",
    "members",
    "register",
    "programmes",
)
ON_REQUEST = ("large_programme",)

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument(
    "groups",
    nargs="*",
    metavar="GROUP",
    help=f"any of {', '.join(GROUPS)}; by default all. Also {', '.join(ON_REQUEST)}",
)
parser.add_argument("--quick", action="store_true", help="on small fleets: to try the benchmarks, not for figures")
arguments = parser.parse_args()
if unknown := set(arguments.groups) - {*GROUPS, *ON_REQUEST}:
    parser.error(f"there is no group {unknown.pop()}")

print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
for group in arguments.groups or GROUPS:
    print(f"\n## {group}\n")
    began = time.perf_counter()
    print_rows(importlib.import_module(f"benchmarks.{group}").rows(arguments.quick))
    print(f"{group} took {time.perf_counter() - began:.0f} s", file=sys.stderr)
