"""Frame times beside VTK, pyrender, pygfx and F3D, with the colour read back to NumPy."""

import os
import pickle
import statistics
import subprocess
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack
from typing import Any, NamedTuple

import numpy as np

from benchmarks import workloads
from benchmarks.chart import write_chart
from benchmarks.environments import ROOT, python_with, version_of
from benchmarks.timing import table
from benchmarks.work import Array, Workload

PEERS = ("VTK", "pyrender", "pygfx", "F3D")
TURNS = 15


class Contender(NamedTuple):
    """One way to draw a workload with one library."""

    library: str
    module: str
    is_merged: bool = False
    """Whether it is handed all the objects as one mesh."""


OURS = Contender("ours", "ours")
VTK_ACTORS = Contender("VTK", "vtk_actors")
PYRENDER_NODES = Contender("pyrender", "pyrender_nodes")
Times = Mapping[Contender, float]


def entrants(load: Workload, samples: int) -> list[Contender]:
    """Ours, and every way in which a peer is set to draw this."""
    has_one_mesh = len(load.meshes) == 1
    has_many_objects = len(load.offsets) > 1
    can_instance = has_one_mesh and has_many_objects
    can_merge = has_many_objects and not load.moves
    applies = {
        VTK_ACTORS: True,
        Contender("VTK", "vtk_glyphs"): can_instance,
        Contender("VTK", "vtk_actors", is_merged=True): can_merge,
        PYRENDER_NODES: True,
        Contender("pyrender", "pyrender_instances"): can_instance,
        Contender("pyrender", "pyrender_nodes", is_merged=True): can_merge,
        Contender("pygfx", "with_pygfx"): has_one_mesh,
        Contender("pygfx", "with_pygfx", is_merged=True): can_merge,
        Contender("F3D", "with_f3d", is_merged=True): not load.moves,
    }
    takes_part = {
        "VTK": not load.shadows,
        "pyrender": samples == 4,
        "pygfx": not load.shadows,
        "F3D": samples == 1 and not load.shadows,
    }
    return [OURS, *(each for each in applies if applies[each] and takes_part[each.library])]


def check_picture(contender: Contender, brightness: Array, our_brightness: Array) -> None:
    """Materials and encodings differ, but the same pixels must be covered, and lit alike."""
    covered, we_cover = brightness > 0, our_brightness > 0
    both = covered & we_cover
    overlap = both.sum() / (covered | we_cover).sum()
    assert overlap > 0.95, f"{contender} covers other pixels: the overlap is {overlap:.3f}"
    if not np.ptp(our_brightness[both]) or np.ptp(brightness[both]) < 2:
        return
    correlation = np.corrcoef(brightness[both], our_brightness[both])[0, 1]
    assert correlation > 0.8, f"{contender} is lit otherwise: the correlation is {correlation:.3f}"


def race(load: Workload, samples: int, peers: Collection[str] = PEERS, turns: int = TURNS) -> Times:
    chosen = [each for each in entrants(load, samples) if each.library in ("ours", *peers)]
    return race_of(chosen, load, samples, turns)


def race_of(
    contenders: Sequence[Contender],
    load: Workload,
    samples: int,
    turns: int,
    driver: Mapping[str, str] | None = None,
) -> Times:
    """Median seconds a frame. The renderers take turns, and must draw the same picture.

    `driver` has variables that keep it from drawing.
    """
    environment = {**os.environ, **(driver or {})}

    def send(process: Any, message: object) -> None:
        pickle.dump(message, process.stdin)
        process.stdin.flush()

    with ExitStack() as stack:
        processes: dict[Contender, Any] = {}
        for each in contenders:
            python = sys.executable if each.library == "ours" else python_with(each.library.lower())
            command = [python, "-m", "benchmarks.contenders"]
            pipe = subprocess.PIPE
            processes[each] = stack.enter_context(
                subprocess.Popen(command, cwd=ROOT, env=environment, stdin=pipe, stdout=pipe)
            )
            stack.callback(processes[each].kill)
            send(processes[each], (each.module, load.merged() if each.is_merged else load, samples))
        times: dict[Contender, list[float]] = {each: [] for each in processes}
        length = load.rounds if load.are_views_at_once else max(load.rounds // 8, 2)
        for turn in range(turns + 1):
            pictures = {}
            for each, process in processes.items():
                send(process, range(turn * length, (turn + 1) * length))
                seconds, pictures[each] = pickle.load(process.stdout)
                times[each] += [seconds] if turn else []
                if not driver:
                    check_picture(each, pictures[each], pictures[OURS])
    # Each turn is set beside ours of the same round, so that a drift in the machine cancels.
    ours = np.array(times[OURS])
    return {each: float(np.median(ours) * np.median(times[each] / ours)) for each in times}


def fastest(times: Times) -> dict[str, float]:
    """The seconds that each library takes in its best way."""
    libraries = dict.fromkeys(each.library for each in times)
    return {name: min(times[each] for each in times if each.library == name) for name in libraries}


def ratio_rows(
    results: Mapping[str, Times], samples: int, mean_of: list[str]
) -> Iterator[list[object]]:
    """A row for each workload, and one for the mean of those named."""
    ratios = {}
    for work, times in results.items():
        best = fastest(times)
        ratios[work] = {peer: seconds / best["ours"] for peer, seconds in best.items()}
        yield [work, samples, f"{1000 * best['ours']:.1f}", *cells(ratios[work])]
    means = {
        peer: statistics.geometric_mean(ratios[work][peer] for work in mean_of)
        for peer in ratios[mean_of[0]]
    }
    yield ["geometric mean of the four", samples, "", *cells(means)]


def cells(ratios: Mapping[str, float]) -> list[str]:
    return [f"{ratios[peer]:.2f}" if peer in ratios else "" for peer in PEERS]


def separate_object_rows(results: Mapping[str, Times]) -> Iterator[list[str]]:
    """The ratios with an actor or a node for each object, which is how we are given them."""
    for work, times in results.items():
        ways = (VTK_ACTORS, PYRENDER_NODES)
        yield [work, *(f"{times[way] / times[OURS]:.2f}" if way in times else "" for way in ways)]


def report() -> str:
    standard, crowds = workloads.standard(), workloads.crowds()
    smooth = {work: race(load, 4) for work, load in (standard | crowds).items()}
    aliased = {work: race(load, 1) for work, load in standard.items()}
    write_chart(ROOT / "docs/images/speed.svg", {work: fastest(smooth[work]) for work in standard})
    rows = [*ratio_rows(smooth, 4, list(standard)), *ratio_rows(aliased, 1, list(standard))]
    separate_rows = separate_object_rows({work: smooth[work] for work in ("many", *crowds)})
    versions = ", ".join(f"{peer} {version_of(peer.lower())}" for peer in PEERS)
    return "\n".join(
        [
            table(["work", "samples", "ours, ms", *PEERS], rows),
            table(["as separate objects, 4 samples", "VTK", "pyrender"], separate_rows),
            f"Versions: {versions}.\n",
        ]
    )
