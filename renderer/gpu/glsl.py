"""Shader text: `#include`, `#dispatch`, users' shaders, and errors with the real file and line."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from renderer.errors import RendererError
from renderer.reflection_models import MODELS, ReflectionModel, model_number
from renderer.resources import SHADERS
from renderer.user_code.program import UserProgram
from renderer.user_code.source import COMMENT, UserShader
from renderer.user_code.splice import explained, global_names, spliced
from renderer.user_code.uniforms import UserCode, stages_of

Stage = tuple[str, ...]
"""Files below `shaders/`, whose `main` functions run one after the other."""
_INCLUDE = re.compile(r'\s*#include\s+"([\w/]+\.glsl)"\s*(//.*)?')
_DISPATCH = re.compile(r"\s*#dispatch ([\w|]+)(\(.*\))\s*")
_USER_CODE = "#include USER_CODE"
_EXTENSION = re.compile(r"\s*#\s*extension")
_SAMPLING = ("lobe_chance", "sample", "pdf")
# Mesa writes 0:12(5), NVIDIA 0(12), and the others ERROR: 0:12.
_LOG_PLACE = re.compile(r"\b0[:(](\d+)\)?(\(\d+\))?")


class ShaderText(NamedTuple):
    """One stage's whole code."""

    code: str
    origins: list[tuple[str, int]]
    """The file and line of each line of `code`. Drivers disagree about `#line`."""

    def translated(self, log: str) -> str:
        return _LOG_PLACE.sub(lambda match: "{}:{}".format(*self._origin(match)), log)

    def first_error(self, log: str, files: Sequence[UserShader]) -> str:
        """The rest mostly follow from it. In one of these files, it comes with its line's text."""
        lines = [line.strip() for line in log.split("\n") if line.strip()] or [""]
        first = next((line for line in lines if "error" in line.lower()), lines[0])
        place = _LOG_PLACE.search(first)
        path, line = self._origin(place) if place else ("", 0)
        if not place or not (file := next((f for f in files if str(f.path) == path), None)):
            return self.translated(first)
        complaint = re.sub(r"^[\s:]*(error( C\d+)?:)?\s*", "", first[place.end() :])
        return file.message(line, explained(complaint, file, files))

    def _origin(self, place: re.Match[str]) -> tuple[str, int]:
        return self.origins[min(max(int(place[1]), 1), len(self.origins)) - 1]


def define_lines(defines: Mapping[str, int]) -> list[str]:
    """A `#define` for each, with a bool as 0 or 1."""
    return [f"#define {name} {int(value)}" for name, value in defines.items()]


def assemble(
    stages: Sequence[Stage],
    defines: Mapping[str, int],
    models: Sequence[ReflectionModel] = (),
    program: UserProgram | None = None,
) -> list[ShaderText]:
    """The code of a program's stages, for materials that use these models.

    Each file is included once, and a define is left out unless the code names it.
    """
    assemblers = [_Assembler(models) for _ in stages]
    for assembler, stage in zip(assemblers, stages, strict=True):
        assembler.include_in_turn(stage)
    code: UserCode | None = program or (models[0].user_shader if models else None)
    defines = {**defines, **assemblers[0].model_defines(), "USER_CODE": code is not None}
    # The stages of a user's program must agree on the new names of its varyings.
    ours = [line for each in assemblers for line in each.lines] if code else []
    our_names = {*defines, "FRAGMENT_STAGE", *global_names(COMMENT.sub("", "\n".join(ours)))}
    texts = []
    for assembler, stage in zip(assemblers, stages, strict=True):
        is_fragment = stage[0].endswith(".frag")
        if code:
            assembler.splice(stages_of(code)[is_fragment and program is not None], code, our_names)
        texts.append(assembler.text({**defines, "FRAGMENT_STAGE": is_fragment}))
    return texts


class _Assembler:
    """The expander of one stage's directives. A user's model, if there is one, comes first."""

    def __init__(self, models: Sequence[ReflectionModel]) -> None:
        self._functions = {model: _functions_of(model) for model in models}
        self._user = models[0].user_shader if models else None
        self._included: set[str] = set()
        self.lines: list[str] = []
        self.origins: list[tuple[str, int]] = []

    def model_defines(self) -> dict[str, int]:
        own = [model for model in self._functions if not model.user_shader]
        return {
            **{model.prefix.upper(): model_number(model) for model in MODELS.values()},
            **{f"REFLECTION_{each.prefix.upper()}": each in own for each in MODELS.values()},
            "MODELS": sum(1 << model_number(model) for model in own),
            "USER_REFLECTION": bool(self._user and self._user.has_reflection),
            "USER_MATERIAL": bool(self._user and self._user.has_material),
            "INTEGRATES_ALBEDO": any("albedo" not in self._functions[each] for each in own),
        }

    def text(self, defines: Mapping[str, int]) -> ShaderText:
        body = "\n".join([*self.lines, ""])
        named = set(re.findall(r"[A-Z][A-Z_0-9]+", body))
        used = {name: value for name, value in defines.items() if name in named}
        header = ["#version 330 core", *define_lines(used)]
        origins = [(self.origins[0][0], 0)] * len(header) + self.origins
        return ShaderText("\n".join([*header, body]), origins)

    def splice(self, stage: UserShader, code: UserCode, our_names: Collection[str]) -> None:
        if _USER_CODE not in self.lines:
            return
        (lines, glue), path = spliced(stage, code, our_names), str(stage.path)
        place = self.lines.index(_USER_CODE)
        extensions = {n: line for n, line in enumerate(lines) if _EXTENSION.match(line)}
        origins = [(path, 1 + number) for number in range(len(lines))]
        kept = ["" if number in extensions else line for number, line in enumerate(lines)]
        self.lines[place : place + 1] = kept + glue
        self.origins[place : place + 1] = origins + origins[-1:] * len(glue)
        for number, line in extensions.items():
            self.add(line, path, 1 + number)

    def add(self, text: str, path: str, number: int) -> None:
        place = 0 if _EXTENSION.match(text) else len(self.lines)  # GLSL wants those first.
        self.lines.insert(place, text)
        self.origins.insert(place, (path, number))

    def include_in_turn(self, files: Sequence[str]) -> None:
        """Each file's `main` is named after the file, and a new one calls them all."""
        calls = []
        for name in files:
            self.include(name)
            calls.append(f"{Path(name).stem}_main()")
            self.lines[:] = [
                line.replace("void main()", f"void {calls[-1]}") for line in self.lines
            ]
        self.add(f"void main() {{ {'; '.join(calls)}; }}", *self.origins[-1])

    def include(self, name: str) -> None:
        if name in self._included:
            return
        self._included.add(name)
        path = str(SHADERS / name)
        for number, text in enumerate((SHADERS / name).read_text("utf-8").split("\n"), 1):
            if "#" not in text:
                self.add(text, path, number)
            elif text == "#include MODEL_FILES":
                for model in self._functions:
                    self.include(model.file)
            elif text == "#include USER_MODEL":
                if self._user:
                    self.include("lib/reflection.glsl")
            elif include := _INCLUDE.fullmatch(text):
                self.include(include[1])
            elif dispatch := _DISPATCH.fullmatch(text):
                for call in self._calls(dispatch[1].split("|"), dispatch[2]):
                    self.add(call, path, number)
            else:
                self.add(text, path, number)

    def _calls(self, names: list[str], arguments: str) -> Iterator[str]:
        for model, defined in self._functions.items():
            if name := next((each for each in names if each in defined), None):
                call = f"return {model.prefix}_{name}{arguments};"
                if model.user_shader:
                    yield f"if (true) {call}"
                    return
                yield f"if (uses(k, {model.prefix.upper()})) {call}"


def _functions_of(model: ReflectionModel) -> set[str]:
    """What a model's file defines, without its prefix."""
    text = (SHADERS / model.file).read_text("utf-8")
    defined = set(re.findall(rf"(?m)^\w+ {model.prefix}_(\w+)\(", text))
    if model.user_shader and not model.user_shader.has_reflection:
        return set()
    needed = {"reflection", *(_SAMPLING if defined.intersection(_SAMPLING) else ())}
    if missing := sorted(needed - defined):
        raise RendererError(f"{model.file} must define {model.prefix}_{missing[0]}")
    return defined
