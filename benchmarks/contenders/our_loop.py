"""One call of `render` for each picture, where `render_batch` could draw them all."""

from dataclasses import replace

from benchmarks.contenders import Frames, ours
from benchmarks.work import Workload


def prepare(load: Workload, samples: int) -> Frames:
    return ours.prepare(replace(load, are_views_at_once=False), samples)
