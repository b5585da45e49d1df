"""The work that scripts really do, beside VTK, and many small views beside pyrender too."""

import statistics

from benchmarks import workloads
from benchmarks.peers import fastest, race
from benchmarks.timing import table

RACES = 3
"""One process can be slow or fast for its whole life, which taking turns does not cancel."""


def report() -> str:
    rows, ratios = [], []
    for work, load in workloads.everyday().items():
        races = [fastest(race(load, 4, ["VTK"])) for _ in range(RACES)]
        ours = statistics.median(each["ours"] for each in races)
        ratios.append(statistics.median(each["VTK"] / each["ours"] for each in races))
        rows.append([work, f"{1000 * ours:.1f}", f"{ratios[-1]:.2f}", ""])
    rows.append(["geometric mean of the six", "", f"{statistics.geometric_mean(ratios):.2f}", ""])

    seconds = fastest(race(workloads.many_views(), 4, ["VTK", "pyrender"], turns=5))
    ours = seconds.pop("ours")
    cells = [f"{each / ours:.2f}" for each in seconds.values()]
    rows.append(
        ["each of 64 views of the scan at 128x128, with depth", f"{1000 * ours:.1f}", *cells]
    )
    return table(["work", "ours, ms", "VTK", "pyrender"], rows)
