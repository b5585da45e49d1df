"""Many small pictures of a scene that changes, beside our own loop, MuJoCo and pyrender."""

from benchmarks import workloads
from benchmarks.peers import OURS, PYRENDER_NODES, Contender, race_of
from benchmarks.timing import table
from benchmarks.work import Workload

OUR_LOOP = Contender("ours", "our_loop")
MUJOCO = Contender("MuJoCo", "with_mujoco")
ON_THE_HOST = {"GALLIUM_NOOP": "1"}
"""Mesa then takes every call and draws nothing. Other drivers ignore it."""


def row(work: str, load: Workload) -> list[str]:
    peers = [PYRENDER_NODES, *[MUJOCO] * (not load.changes)]
    times = race_of([OURS, OUR_LOOP, *peers], load, 4, turns=7)
    host = race_of([OURS, OUR_LOOP], load, 4, turns=7, driver=ON_THE_HOST)
    ratios = [
        f"{times[each] / times[OURS]:.2f}" if each in times else ""
        for each in (OUR_LOOP, MUJOCO, PYRENDER_NODES)
    ]
    on_the_host = f"{1e6 * host[OURS]:.0f}", f"{host[OUR_LOOP] / host[OURS]:.1f}"
    return [work, f"{1e6 * times[OURS]:.0f}", *ratios, *on_the_host]


def report() -> str:
    header = ["work", "ours, µs", "our loop", "MuJoCo", "pyrender", "on the host, µs", "our loop"]
    return table(header, [row(work, load) for work, load in workloads.worlds().items()])
