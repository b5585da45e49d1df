"""Interleaved timing, and tables."""

import os
import platform
import statistics
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

import renderer


def interleaved(
    runs: Mapping[str, Callable[[int], object]], rounds: int, warm_ups: int = 2
) -> dict[str, float]:
    """Median seconds of each. They take turns, so that a busy moment slows them alike."""
    seconds: dict[str, list[float]] = {name: [] for name in runs}
    for step in range(-warm_ups, rounds):
        for name, run in runs.items():
            start = time.perf_counter()
            run(step)
            if step >= 0:
                seconds[name].append(time.perf_counter() - start)
    return {name: statistics.median(times) for name, times in seconds.items()}


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)


def megabytes(field: str = "VmRSS") -> float:
    """Linux's own figure: getrusage would include the peak of the parent process."""
    return int(Path("/proc/self/status").read_text().split(f"{field}:")[1].split()[0]) / 1024


def machine() -> str:
    with renderer.Renderer() as gpu:
        return (
            f"<sub>On {gpu.device_name} through {gpu.backend}, {os.cpu_count()} cores "
            f"({platform.machine()}), Python {platform.python_version()}.</sub>\n"
        )
