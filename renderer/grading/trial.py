"""A student's program, drawn in a process of its own, which a crash or a hang may take down."""

from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from renderer.errors import RendererError
from renderer.formats.child_process import child_process
from renderer.gpu.backends import Backend
from renderer.gpu.programs import check_as_written
from renderer.grading.drawing import GradingDevice, Pictures
from renderer.grading.loops import refuse_overruns, with_counted_loops
from renderer.user_code.program import UserProgram, checked_program
from renderer.user_code.source import UserShader
from renderer.user_code.uniforms import complaints_about

# llvmpipe would take longer to optimise a program than to run it.
_QUICK_START = {"GALLIVM_PERF": "nopt"}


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
    trial = Trial()
    with child_process(partial(_steps, request), request.timeout, _QUICK_START) as outcome:
        yield trial
    for step in outcome.answers:
        trial.pictures |= step.pictures
        trial.warnings += step.warnings
        trial.error = step.error
    if trial.error or len(trial.pictures) == len(request.checks):
        return
    if outcome.is_late:
        trial.error = f"The program did not finish within {request.timeout:g} s."
    elif outcome.answers:
        trial.error = (
            f"The program crashed the driver, with exit status {outcome.status}. "
            "Is every index within its array?"
        )
    else:
        complaint = "the process that draws the program did not start"
        raise RendererError(f"{complaint}: {outcome.last_words}")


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


def _steps(request: Request) -> Iterator[Trial]:
    """What each step adds to the trial. The first comes before the program is looked at."""
    with closing(GradingDevice.open(request.backend, request.device)) as device:
        yield Trial()
        try:
            program = checked_program(request.vertex, request.fragment)
            yield Trial(warnings=list(complaints_about(program, {})))
            for check, pictures in drawn_by(program, device, request.checks):
                yield Trial({check: pictures})
        except RendererError as error:
            yield Trial(error=str(error))
        except Exception as error:  # Such as MemoryError. The rest of the class is still due.
            yield Trial(error=f"The program could not be drawn: {error!r}")
