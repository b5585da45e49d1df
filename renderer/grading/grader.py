"""`grade`, and its result."""

import os
import textwrap
from collections.abc import Collection, Sequence
from contextlib import closing
from functools import lru_cache
from numbers import Real
from pathlib import Path
from typing import Any, cast, get_args

from renderer.errors import SceneError, errors_about
from renderer.formats.output import check_outputs, require_suffix, write_bytes
from renderer.formats.paths import read_bytes
from renderer.formats.text import read_text
from renderer.gpu.backends import Backend
from renderer.grading import report
from renderer.grading.checks import CHECKS, Mode
from renderer.grading.drawing import GradingDevice, Pictures
from renderer.grading.trial import Request, under_way
from renderer.grading.verdict import Verdict, judged
from renderer.headless import PathLike
from renderer.scene.records.keys import chosen_word
from renderer.scene.records.mistakes import shown
from renderer.scene.settings import chosen_words
from renderer.user_code.source import UserShader

TIMEOUT = 20
_LONGEST_TIMEOUT = 86_400


class Grade(dict[str, Any]):
    """Plain data, as `renderer grade --json` prints it. `str` gives the command's text."""

    _verdicts: Sequence[Verdict]
    _sources: Sequence[Path]

    @property
    def passed(self) -> bool:
        """Whether every check passed."""
        return bool(self["passed"])

    def save(self, path: PathLike) -> None:
        """Write the report: one web page, with the hints and the pictures."""
        check_report_path(Path(path), self._sources)
        page = report.page(self, self._summary(), self._verdicts)
        write_bytes(Path(path), page.encode(), marked=True)

    def _summary(self) -> str:
        count = sum(each.passed for each in self._verdicts)
        summary = f"{count} of {len(self._verdicts)} checks passed for {self['expect']}."
        if self.passed or self["error"] or count == len(self._verdicts) - 1:
            return summary
        return (
            f"{summary} Mend {self['first_failed']} first: one mistake can fail later checks too."
        )

    def __str__(self) -> str:
        lines = [f"warning: {each}" for each in self["warnings"]]
        for verdict in self._verdicts:
            lines.append(f"{'pass' if verdict.passed else 'FAIL'}  {verdict.name}")
            if verdict.name == self["first_failed"] and verdict.comparisons:
                lines.append(textwrap.indent(textwrap.fill(verdict.hint, 74), " " * 6))
        return "\n".join(filter(None, [*lines, self["error"], self._summary()]))


def grade(
    vertex_shader: PathLike,
    fragment_shader: PathLike,
    expect: str,
    *,
    only: str | Collection[str] | None = None,
    timeout: float = TIMEOUT,
    backend: Backend = "auto",
    device: int | None = None,
) -> Grade:
    """Say what is wrong with a GLSL program, by comparing its pictures with a built-in mode's.

    The program is drawn in another process. If it does not compile, crashes the driver or never
    ends, its checks fail, and nothing is raised.

    Args:
        vertex_shader: The program's vertex shader, a file.
        fragment_shader: Its fragment shader.
        expect: What it should be: "gouraud", "phong" or "blinn-phong".
        only: The checks to make, such as ["ambient", "diffuse"]. By default, all 13.
        timeout: The seconds that the program may take, for all the checks together.
        backend: How to get a context, as for `Renderer`.
        device: The number of the EGL device to use.

    Returns:
        A dict with "passed", and "checks", each of which has a "name", "passed" and a "hint".
        `print` it for the command's text. Its `save("report.html")` writes the report.

    Example:
        >>> from pathlib import Path
        >>> _ = Path("red.vert").write_text("void main() {gl_Position = vec4(0);}")
        >>> _ = Path("red.frag").write_text("out vec3 red; void main() {red = vec3(1, 0, 0);}")
        >>> result = renderer.grade("red.vert", "red.frag", expect="phong", only=["ambient"])
        >>> result["passed"], result["checks"][0]["name"]
        (False, 'ambient')
    """
    with errors_about("expect", ValueError):
        mode = cast(Mode, chosen_word(expect, get_args(Mode)))
    with errors_about("only", ValueError):
        if not (names := chosen_words([*CHECKS] if only is None else only, [*CHECKS])):
            raise SceneError("names no check")
    if not (isinstance(timeout, Real) and 0 < timeout <= _LONGEST_TIMEOUT):
        limits = f"above 0 and at most {_LONGEST_TIMEOUT:,}"
        raise SceneError(f"timeout: must be a number of seconds, {limits}, not {shown(timeout)}")
    vertex, fragment = _shader(vertex_shader), _shader(fragment_shader)

    with under_way(Request(vertex, fragment, names, backend, device, float(timeout))) as trial:
        right = _right_pictures(mode, names, backend, device)
    error = trial.error and _printable_lines(trial.error)
    verdicts = [
        judged(name, mode, trial.pictures[name], right[name])
        if name in trial.pictures
        else Verdict(name, str(error))
        for name in names
    ]
    result = Grade(
        passed=all(each.passed for each in verdicts),
        checks=[{"name": each.name, "passed": each.passed, "hint": each.hint} for each in verdicts],
        first_failed=next((each.name for each in verdicts if not each.passed), None),
        error=error,
        warnings=[_printable_lines(each) for each in trial.warnings],
        expect=mode,
        vertex_shader=_printable(os.fspath(vertex_shader)),
        fragment_shader=_printable(os.fspath(fragment_shader)),
    )
    result._verdicts = verdicts
    result._sources = Path(vertex_shader).absolute(), Path(fragment_shader).absolute()
    return result


def check_report_path(path: Path, sources: Sequence[Path]) -> None:
    check_outputs([path], sources, given=path)
    require_suffix(path, (".html", ".htm"))


@lru_cache(4)
def _right_pictures(
    mode: Mode, names: tuple[str, ...], backend: Backend, number: int | None
) -> dict[str, Pictures]:
    """They are kept for the rest of the class."""
    with closing(GradingDevice.open(backend, number)) as device:
        return {name: device.pictures(name, {"shading": mode}) for name in names}


def _shader(path: PathLike) -> UserShader:
    if not isinstance(path, str | os.PathLike):
        raise SceneError(f"a shader is given by its file's name, not as {shown(path)}")
    try:
        return UserShader(Path(_printable(Path(path).name)), read_text(read_bytes(Path(path))))
    except SceneError as error:
        raise SceneError(_printable(str(error))) from None


def _printable(text: str) -> str:
    """A student's text must not move a terminal's cursor, nor start a line that looks like ours."""
    return "".join(each if each.isprintable() else "?" for each in text)


def _printable_lines(text: str) -> str:
    return "\n".join(map(_printable, text.split("\n")))
