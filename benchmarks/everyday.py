"""The work that scripts really do, beside VTK, and many small views beside pyrender too."""

import statistics

from benchmarks import workloads
from benchmarks.peers import fastest, race
from benchmarks.timing import table


def report() -> str:
    rows, ratios = [], []
    for work, load in workloads.everyday().items():
        seconds = fastest(race(load, 4, ["VTK"]))
        ratios.append(seconds["VTK"] / seconds["ours"])
        rows.append([work, f"{1000 * seconds['ours']:.1f}", f"{ratios[-1]:.2f}", ""])
    rows.append(["geometric mean of the six", "", f"{statistics.geometric_mean(ratios):.2f}", ""])

    seconds = fastest(race(workloads.many_views(), 4, ["VTK", "pyrender"], turns=5))
    ours = seconds.pop("ours")
    cells = [f"{each / ours:.2f}" for each in seconds.values()]
    rows.append(
        ["each of 64 views of the scan at 128x128, with depth", f"{1000 * ours:.1f}", *cells]
    )
    return table(["work", "ours, ms", "VTK", "pyrender"], rows)
