"""The uniforms that users declare for themselves: their values, and their sliders' ranges."""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from renderer.errors import SceneError, suggestion
from renderer.user_code.program import UNIFORMS, UserProgram, input_meant_by
from renderer.user_code.source import UserShader, Variable

UserCode = UserShader | UserProgram
Value = bool | float | tuple[float, ...]
MOST_UNIFORMS = 24
"""A float has a bit for each, which says whether it has been given a value."""
SETTABLE_TYPE = re.compile(r"float|u?int|bool|[iub]?vec([234])")
NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
RANGE = re.compile(rf"//\s*({NUMBER})\s+to\s+({NUMBER})")


class Uniform(NamedTuple):
    """A number, a truth value or a vector that `uniforms` and a slider can set."""

    name: str
    type: str
    size: int
    default: tuple[float, ...] | None
    """None unless its declaration spells out plain numbers."""
    range: tuple[float, float]

    @property
    def is_bool(self) -> bool:
        return self.type.startswith("b")

    @property
    def is_whole(self) -> bool:
        return self.type[0] in "iu"


def stages_of(code: UserCode) -> tuple[UserShader, ...]:
    return tuple(code) if isinstance(code, UserProgram) else (code,)


def reads_time(code: UserCode) -> bool:
    return any(stage.mentions("time") for stage in stages_of(code))


def offered_to(code: UserCode) -> Mapping[str, tuple[str, ...]]:
    """The uniforms that we fill."""
    return UNIFORMS if isinstance(code, UserProgram) else {"time": UNIFORMS["time"]}


def _declared(code: UserCode) -> Iterator[tuple[UserShader, Variable]]:
    for stage in stages_of(code):
        for name, variable in stage.variables("uniform").items():
            if name not in offered_to(code):
                yield stage, variable


@lru_cache(32)
def uniforms_of(code: UserCode) -> tuple[Uniform, ...]:
    """In the order of their rows in the block `Frame`. Both stages may declare the same one."""
    found: dict[str, Uniform] = {}
    for stage, variable in _declared(code):
        if not (kind := SETTABLE_TYPE.fullmatch(variable.type)):
            continue
        size = int(kind[1] or 1)
        default = _plain_numbers(variable.initializer or "", size)
        uniform = Uniform(
            variable.name, variable.type, size, default, _range(stage, variable, default)
        )
        if variable.name not in found or default:
            found[variable.name] = uniform
        if len(found) > MOST_UNIFORMS:
            raise stage.error(
                variable.line, f"it has more than {MOST_UNIFORMS} uniforms of its own"
            )
    return tuple(found.values())


def _plain_numbers(initializer: str, size: int) -> tuple[float, ...] | None:
    inner = re.sub(r"^\s*\w*vec\d\s*\((.*)\)\s*$", r"\1", initializer, flags=re.DOTALL)
    words = [each.strip().replace("true", "1").replace("false", "0") for each in inner.split(",")]
    if len(words) not in (1, size) or not all(re.fullmatch(f"{NUMBER}[fFuU]?", w) for w in words):
        return None
    return tuple(float(word.rstrip("fFuU")) for word in words) * (size // len(words))


def _range(
    stage: UserShader, variable: Variable, default: tuple[float, ...] | None
) -> tuple[float, float]:
    """From a comment such as `// 1 to 8`, or else from 0 to 1 or to twice the default."""
    ends = RANGE.search(stage.code.split("\n")[variable.line - 1])
    if ends and float(ends[1]) != float(ends[2]):
        low, high = sorted(map(float, ends.groups()))
        return low, high
    reach = max(map(abs, default or (0,)))
    high = 2 * reach if reach > 1 else 8 if variable.type[0] in "iu" else 1
    return -high if min(default or (0,)) < 0 else 0, high


def values_for(code: UserCode, given: Mapping[str, Value]) -> list[tuple[float, ...] | None]:
    """For each uniform, its numbers; None leaves it as it is declared."""
    values = []
    for uniform in uniforms_of(code):
        value = given.get(uniform.name, uniform.default)
        numbers = value if value is None or isinstance(value, tuple) else (float(value),)
        if numbers and len(numbers) not in (1, uniform.size):
            complaint = f"is a {uniform.type}, which does not take {len(numbers)} numbers"
            raise SceneError(f"uniforms: {uniform.name} {complaint}")
        if numbers and uniform.is_whole and any(each % 1 for each in numbers):
            raise SceneError(f"uniforms: {uniform.name} takes whole numbers, not {value}")
        values.append(numbers and numbers * (uniform.size // len(numbers)))
    return values


def complaints_about(code: UserCode, given: Mapping[str, Value]) -> Iterator[str]:
    """Warnings of uniforms that have no value, and of values that have no uniform.

    A program's uniform that is likely to be a misspelt input raises SceneError instead.
    """
    names = [each.name for each in uniforms_of(code)]
    for name in sorted(given.keys() - set(names)):
        near = suggestion(name, names) if names else ""
        yield f'uniforms: the shader has no uniform "{name}" of its own. {near}'.strip()
    valued = {each.name for _, each in _declared(code) if each.initializer} | (given.keys() & names)
    for stage, variable in _declared(code):
        if variable.name in valued or stage.mentions(variable.name) < 2:
            continue
        complaint, is_settable = (
            f"the uniform `{variable.name}` has no value",
            variable.name in names,
        )
        hint = input_meant_by(variable.name, UNIFORMS) if isinstance(code, UserProgram) else None
        if hint or not is_settable:
            hint = hint or f"Only numbers and vectors can be given one, not a {variable.type}."
            raise stage.error(variable.line, f"{complaint}. {hint}")
        advice = f"Declare it with one, or set `uniforms: {{{variable.name}: 1}}`."
        yield stage.message(variable.line, f"{complaint}, and so is 0. {advice}")
