"""Endless loops, found by counting their rounds.

A time limit alone would miss some: compilers drop a loop whose result is unused, and llvmpipe
leaves any loop after 65,535 rounds.
"""

import re

from renderer.errors import SceneError
from renderer.grading.drawing import Pictures
from renderer.user_code.program import UserProgram
from renderer.user_code.source import VERSION, UserShader

MOST_ROUNDS = 2_000
"""Of all loops together, for one vertex or fragment."""
_SIGNAL = -12_345.0
_BEFORE_CONDITION = re.compile(r"\b(?:while\s*\(|for\s*\([^;]*;)(?!\s*bool\b)(?=(\s*;)?)")
_IS_OVER = f"graded_rounds > {MOST_ROUNDS}"


def with_counted_loops(program: UserProgram) -> UserProgram:
    """The same program, but past the limit its loops stop, and its colour is a signal."""
    vertex = _counted(program.vertex, "out", f"graded_overrun = float({_IS_OVER});")
    signal = f"{program.output.name}.rgb = vec3({_SIGNAL});"
    fragment = _counted(program.fragment, "in", f"if ({_IS_OVER} || graded_overrun > 0.0) {signal}")
    return UserProgram(vertex, fragment)


def _counted(stage: UserShader, storage: str, after_main: str) -> UserShader:
    def counting(match: re.Match[str]) -> str:
        return f"{match[0]} ++{_IS_OVER} ? false : {'true' if match[1] else ''}"

    code = _BEFORE_CONDITION.sub(counting, VERSION.sub("", stage.bare))
    lines = (
        "int graded_rounds = 0;",
        re.sub(r"\bmain\b", "graded_main", code),
        f"flat {storage} float graded_overrun;",
        f"void main() {{ graded_main(); {after_main} }}",
    )
    return stage._replace(code="\n".join(lines))


def refuse_overruns(pictures: Pictures) -> None:
    if any((picture == _SIGNAL).any() for picture in pictures.values()):
        raise SceneError(f"A loop does not end: it was stopped after {MOST_ROUNDS:,} rounds.")
