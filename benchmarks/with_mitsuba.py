"""Mitsuba's path tracer at its best settings. Import this before anything else imports Mitsuba."""

import os
from collections.abc import Callable
from ctypes.util import find_library
from typing import Any

from benchmarks.work import Array

# The vectorised variants load LLVM as Mitsuba is imported, and abort with Debian 12's LLVM 15.
if "DRJIT_LIBLLVM_PATH" not in os.environ:
    if not (llvm := find_library("LLVM-19")):
        raise SystemExit("Mitsuba needs LLVM 19: install libllvm19, or set DRJIT_LIBLLVM_PATH.")
    os.environ["DRJIT_LIBLLVM_PATH"] = llvm

from tests.support import oracle


def prepare(keys: dict[str, Any], variant: str, samples: int) -> Callable[[int], Array]:
    """A function that draws our scene in this variant, with a seed for each step from -2 on."""
    description = oracle.translated(keys)
    # Ours are stratified too. The default, independent samples have several times the variance.
    description["sensor"]["sampler"] = {"type": "multijitter", "sample_count": samples}
    with oracle.mi.variant_context(variant):
        scene = oracle.mi.load_dict(description)

    def draw(step: int) -> Array:
        with oracle.mi.variant_context(variant):
            picture: Array = oracle.picture(scene, samples, seed=step + 2)
        return picture

    return draw
