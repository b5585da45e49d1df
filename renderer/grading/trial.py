"""A student's program, drawn in a process of its own, which a crash or a hang may take down.

The two ends talk through temporary files, so neither ever waits for the other to read.
"""

import faulthandler
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any, NamedTuple

from renderer.errors import RendererError
from renderer.formats.termination import unwinding_on_termination
from renderer.gpu.backends import Backend
from renderer.gpu.programs import check_as_written
from renderer.grading.drawing import GradingDevice, Pictures
from renderer.grading.loops import refuse_overruns, with_counted_loops
from renderer.user_code.program import UserProgram, checked_program
from renderer.user_code.source import UserShader
from renderer.user_code.uniforms import complaints_about

_IMPORT_ROOT = Path(__file__).parents[2]
_GRACE_SECONDS = 2
_QUICK_START = {
    "OPENBLAS_NUM_THREADS": "1",
    "PYDANTIC_DISABLE_PLUGINS": "1",
    "GALLIVM_PERF": "nopt",  # llvmpipe would take longer to optimise a program than to run it.
}


class Request(NamedTuple):
    """What the process is to draw."""

    vertex: UserShader
    fragment: UserShader
    checks: tuple[str, ...]
    backend: Backend
    device: int | None
    timeout: float


@dataclass
class Trial:
    """What came of it. There is an error unless every check has its pictures."""

    pictures: dict[str, Pictures] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    error: str | None = None


@contextmanager
def under_way(request: Request) -> Iterator[Trial]:
    """The process draws while the block runs. The trial is filled in at the block's end."""
    trial, deadline = Trial(), time.monotonic() + request.timeout
    with (
        unwinding_on_termination(),
        TemporaryFile() as question,
        TemporaryFile() as answers,
        TemporaryFile() as log,
    ):
        pickle.dump(request, question)
        question.seek(0)
        # -P keeps the working folder, which may be a student's, off the import path.
        command = [sys.executable, "-P", "-m", __name__]
        process = subprocess.Popen(
            command, stdin=question, stdout=answers, stderr=log, env=_environment()
        )
        try:
            yield trial
            with suppress(subprocess.TimeoutExpired):
                process.wait(deadline - time.monotonic())
            status = process.poll()
        finally:
            process.kill()
            process.wait()
        has_context = _read(answers, trial)
        if trial.error or len(trial.pictures) == len(request.checks):
            return
        if status is None or time.monotonic() > deadline + _GRACE_SECONDS:
            trial.error = f"The program did not finish within {request.timeout:g} s."
        elif has_context:
            trial.error = (
                f"The program crashed the driver, with exit status {status}. "
                "Is every index within its array?"
            )
        else:
            log.seek(0)
            last_words = log.read().decode(errors="replace").strip().rpartition("\n")[2]
            raise RendererError(f"the process that draws the program did not start: {last_words}")


def _environment() -> dict[str, str]:
    """It imports this copy of the package, however that was found."""
    paths = filter(None, [str(_IMPORT_ROOT), os.environ.get("PYTHONPATH")])
    return {**os.environ, **_QUICK_START, "PYTHONPATH": os.pathsep.join(paths)}


def _read(answers: IO[bytes], trial: Trial) -> bool:
    """Whether there was any answer. The first is sent before the program is looked at."""
    answers.seek(0)
    has_any = False
    with suppress(EOFError, pickle.UnpicklingError):  # The last may be cut short.
        while True:
            pictures, warnings, trial.error = pickle.load(answers)
            trial.pictures |= pictures
            trial.warnings += warnings
            has_any = True
    return has_any


def drawn_by(
    program: UserProgram, device: GradingDevice, checks: Iterable[str]
) -> Iterator[tuple[str, Pictures]]:
    """Each check's pictures. Raises SceneError if the program does not compile or end."""
    with device.current():
        check_as_written(device.gl, program)  # So that errors quote the student's own lines.
    vertex, fragment = with_counted_loops(program)
    settings = {"shading": "phong", "vertex_shader": vertex, "fragment_shader": fragment}
    for check in checks:
        refuse_overruns(pictures := device.pictures(check, settings))
        yield check, pictures


def _serve(request: Request, answers: IO[bytes]) -> None:
    def answer(pictures: Any = (), warnings: Any = (), error: str | None = None) -> None:
        pickle.dump((dict(pictures), list(warnings), error), answers)
        answers.flush()

    # This ends it even if the parent is killed, and while the driver holds Python's lock.
    faulthandler.dump_traceback_later(request.timeout + _GRACE_SECONDS, exit=True)
    with closing(GradingDevice.open(request.backend, request.device)) as device:
        answer()
        try:
            program = checked_program(request.vertex, request.fragment)
            answer(warnings=complaints_about(program, {}))
            for drawn in drawn_by(program, device, request.checks):
                answer(pictures=[drawn])
        except RendererError as error:
            answer(error=str(error))
        except Exception as error:  # Such as MemoryError. The rest of the class is still due.
            answer(error=f"The program could not be drawn: {error!r}")


if __name__ == "__main__":
    with os.fdopen(os.dup(1), "wb") as file:
        os.dup2(2, 1)  # Whatever a driver prints must not get among the answers.
        _serve(pickle.load(sys.stdin.buffer), file)
    os._exit(0)  # The parent is waiting, and there is nothing to tidy.
