"""Many small pictures of a scene that changes, beside our own loop, MuJoCo and pyrender."""

import renderer
from benchmarks import workloads
from benchmarks.peers import OURS, PYRENDER_NODES, Contender, race_of
from benchmarks.timing import table
from benchmarks.work import Workload

OUR_LOOP = Contender("ours", "our_loop")
MUJOCO = Contender("MuJoCo", "with_mujoco")
ON_THE_HOST = {"GALLIUM_NOOP": "1", "PYTHONWARNINGS": "ignore"}
"""Mesa then takes every call and draws nothing, so what is read back is garbage."""


def row(work: str, load: Workload, is_mesa: bool) -> list[str]:
    peers = [PYRENDER_NODES, *[MUJOCO] * (not load.changes)]
    times = race_of([OURS, OUR_LOOP, *peers], load, 4, turns=7)
    ratios = [
        f"{times[each] / times[OURS]:.2f}" if each in times else ""
        for each in (OUR_LOOP, MUJOCO, PYRENDER_NODES)
    ]
    on_the_host = "", ""
    if is_mesa:
        host = race_of([OURS, OUR_LOOP], load, 4, turns=7, driver=ON_THE_HOST)
        on_the_host = f"{1e6 * host[OURS]:.0f}", f"{host[OUR_LOOP] / host[OURS]:.1f}"
    return [work, f"{1e6 * times[OURS]:.0f}", *ratios, *on_the_host]


def report() -> str:
    header = ["work", "ours, µs", "our loop", "MuJoCo", "pyrender", "on the host, µs", "our loop"]
    with renderer.Renderer() as gpu, gpu._device.current():
        is_mesa = "Mesa" in gpu._device.gl.info["GL_VERSION"]
    loads = workloads.worlds() | workloads.robots()
    return table(header, [row(work, load, is_mesa) for work, load in loads.items()])
