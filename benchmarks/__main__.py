import argparse
import re
from importlib import import_module

from benchmarks.environments import ROOT
from benchmarks.timing import machine

SUITES = (
    "peers",
    "everyday",
    "worlds",
    "software",
    "start",
    "frames",
    "scaling",
    "tracing",
    "figures",
    "animation",
    "data_sets",
    "outputs",
    "loading",
    "memory",
    "idle",
)
PAGE = ROOT / "docs/speed.md"

parser = argparse.ArgumentParser(
    prog="python -m benchmarks", description=f"Measure, and write the results into {PAGE.name}."
)
parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"Some of: {', '.join(SUITES)}.")
chosen = parser.parse_args().suites or SUITES
if unknown := set(chosen) - set(SUITES):
    parser.error(f"unknown suite {unknown.pop()}")
for suite in chosen:
    # Each names its own machine, since the next run may be of other suites on another.
    text = f"{import_module(f'benchmarks.{suite}').report()}\n{machine()}"
    print(text, flush=True)
    before, _, after = re.split(
        rf"(?s)(?<=<!-- measured: {suite} -->\n)(.*?)(?=<!-- end -->)",
        PAGE.read_text("utf-8"),
        maxsplit=1,
    )
    PAGE.write_text(before + text + after, "utf-8")
