"""Shader text: `#include`, `#dispatch`, users' shaders, and errors with the real file and line."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from renderer.errors import RendererError, SceneError
from renderer.reflection_models import MODELS, ReflectionModel, UserShader, model_number
from renderer.resources import SHADERS

_COMMENTS = re.compile(r"(?s)/\*.*?\*/|//[^\n]*")
_OFFERED = {"phong", "blinn_phong", "ggx", "fresnel"}
"""The functions that the docs offer to a user's shader, which may overload them."""

Stage = tuple[str, ...]
"""Files below `shaders/`, whose `main` functions run one after the other."""
_INCLUDE = re.compile(r'\s*#include\s+"([\w/]+\.glsl)"\s*(//.*)?')
_DISPATCH = re.compile(r"\s*#dispatch ([\w|]+)(\(.*\))\s*")
_USER_SHADER = "#include USER_SHADER"
_SAMPLING = ("lobe_chance", "sample", "pdf")
# Mesa writes 0:12(5), NVIDIA 0(12), and the others ERROR: 0:12.
_LOG_PLACE = re.compile(r"\b0[:(](\d+)\)?(\(\d+\))?")


class ShaderText(NamedTuple):
    """One stage's whole code."""

    code: str
    origins: list[tuple[str, int]]
    """The file and line of each line of `code`. Drivers disagree about `#line`."""

    def translated(self, log: str) -> str:
        def place(match: re.Match[str]) -> str:
            path, line = self.origins[min(max(int(match[1]), 1), len(self.origins)) - 1]
            return f"{path}:{line}"

        return _LOG_PLACE.sub(place, log)


def define_lines(defines: Mapping[str, int]) -> list[str]:
    """A `#define` for each, with a bool as 0 or 1."""
    return [f"#define {name} {int(value)}" for name, value in defines.items()]


def assemble(
    stage: Stage, defines: Mapping[str, int], models: Sequence[ReflectionModel] = ()
) -> ShaderText:
    """The code of a stage, for materials that use these models.

    Each file is included once, and a define is left out unless the code names it.
    """
    assembler = _Assembler(models)
    assembler.include_in_turn(stage)
    lines, origins = assembler.lines, assembler.origins
    defines = {**defines, **assembler.model_defines(), "FRAGMENT_STAGE": stage[0].endswith(".frag")}
    if _USER_SHADER in lines and (user := models[0].user_shader):
        theirs = user_lines(user, "\n".join([*define_lines(defines), *lines]))
        place = lines.index(_USER_SHADER)
        lines[place : place + 1] = theirs
        origins[place : place + 1] = [(str(user.path), 1 + each) for each in range(len(theirs))]
    body = "\n".join([*lines, ""])
    named = set(re.findall(r"[A-Z][A-Z_0-9]+", body))
    header = ["#version 330 core", *define_lines({n: v for n, v in defines.items() if n in named})]
    return ShaderText("\n".join([*header, body]), [(origins[0][0], 0)] * len(header) + origins)


class _Assembler:
    """The expander of one stage's directives. A user's model, if there is one, comes first."""

    def __init__(self, models: Sequence[ReflectionModel]) -> None:
        self._functions = {model: _functions_of(model) for model in models}
        self._included: set[str] = set()
        self.lines: list[str] = []
        self.origins: list[tuple[str, int]] = []

    def model_defines(self) -> dict[str, int]:
        own = [model for model in self._functions if not model.user_shader]
        return {
            **{model.prefix.upper(): model_number(model) for model in MODELS.values()},
            **{f"REFLECTION_{each.prefix.upper()}": each in own for each in MODELS.values()},
            "MODELS": sum(1 << model_number(model) for model in own),
            "USER_REFLECTION": len(own) < len(self._functions),
            "INTEGRATES_ALBEDO": any("albedo" not in each for each in self._functions.values()),
        }

    def add(self, text: str, path: str, number: int) -> None:
        place = 0 if text.startswith("#extension") else len(self.lines)  # GLSL wants those first.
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
    if model.user_shader:
        defined.add("reflection")
    needed = {"reflection", *(_SAMPLING if defined.intersection(_SAMPLING) else ())}
    if missing := sorted(needed - defined):
        raise RendererError(f"{model.file} must define {model.prefix}_{missing[0]}")
    return defined


def user_lines(user: UserShader, our_code: str) -> list[str]:
    """Its lines, with `reflection` named user_reflection.

    Any other name that both declare is changed too, so that a new name of ours breaks no shader.
    """
    bare = _COMMENTS.sub("", user.code)
    # The compiler would notice only in our code, after the user's.
    if bare.count("{") > bare.count("}") or "/*" in bare:
        raise SceneError(f"{user.path}:{len(user.code.splitlines())}: a {{ or a /* is not closed")
    ours = _global_names(_COMMENTS.sub("", our_code)) | {"user_reflection"}
    renamed = {name: f"own_{name}" for name in _global_names(bare) & ours - _OFFERED}
    renamed["reflection"] = "user_reflection"
    lines = []
    for number, text in enumerate(user.code.split("\n"), 1):
        if re.match(r"\s*#\s*include", text):
            raise SceneError(f"{user.path}:{number}: a user's shader cannot #include")
        # Some drivers refuse other characters even in a comment, and moderngl would follow an
        # #include in one.
        plain = re.sub(r"[^\t -~]|#(?=include)", "?", text)
        plain = re.sub(r"(?<![.\w])\w+", lambda word: renamed.get(word[0], word[0]), plain)
        lines.append("" if re.match(r"\s*#\s*version", text) else plain)
    return lines


def _global_names(code: str) -> set[str]:
    """The macros, structs, functions and variables that it declares outside any brackets."""
    macros = re.findall(r"(?m)^\s*#\s*define\s+(\w+)", code)
    code = re.sub(r"(?m)^\s*#.*", "", code)
    count = 1
    while count:
        code, count = re.subn(r"\([^(){}]*\)|\{[^(){}]*\}|\[[^\[\]]*\]", " @ ", code)
    code = re.sub(r"=[^,;]*", "@", code)
    return {*macros, *re.findall(r"(\w+)\s*[@,;]", code)}
