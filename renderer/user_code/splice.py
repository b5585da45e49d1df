"""A user's file, rewritten line for line to stand inside one of our shaders.

Its inputs become variables that our code fills, so it is instanced, tiled and shadowed as our own
shaders are. Names that it shares with our code are changed, so a new name of ours breaks nothing.
"""

import re
from collections.abc import Collection, Sequence
from itertools import cycle
from typing import NamedTuple

from renderer.errors import suggestion
from renderer.user_code.program import ATTRIBUTES, UNIFORMS, UserProgram, input_meant_by, spelled
from renderer.user_code.source import VERSION, Declaration, UserShader, outermost
from renderer.user_code.uniforms import UserCode, offered_to, uniforms_of

RENAMED = "renamed_"
OFFERED_FUNCTIONS = {"phong", "blinn_phong", "ggx", "fresnel"}
"""The functions that the docs offer to a reflection shader, which may overload them."""
UPRIGHT = {"dFdy": "upright_dFdy", "gl_FragCoord": "upright_frag_coord()"}
"""We draw upside down and in tiles, which a program must not notice."""
MEMBERS = re.compile(r"(\b(?:struct|in|out|uniform)\s+\w+\s*\{[^{}]*\}|\.\s*\w+)")
"""Where the members of a struct or a block are declared or chosen."""


class Spliced(NamedTuple):
    """The code that takes the place of `#include USER_CODE`."""

    lines: list[str]
    """One for each line of the file."""
    glue: list[str]


def global_names(bare: str) -> set[str]:
    """The macros, structs, functions and variables that some code declares outside any brackets."""
    members = re.findall(r"\buniform\s+\w+\s*\{([^{}]*)\}", bare)
    outline = re.sub(r"=[^,;]*", ";", outermost("\n".join([bare, *members])))
    declared = re.findall(r"\b(?!gl_|layout\b)(\w+)\s*[(\[{,;]", outline)
    return {*_macros(bare), *declared}


def _macros(bare: str) -> list[str]:
    return re.findall(r"(?m)^\s*#\s*define\s+(\w+)", bare)


def spliced(stage: UserShader, code: UserCode, our_names: Collection[str]) -> Spliced:
    """`stage` is the reflection shader, or one of the program's two."""
    stage.check()
    is_vertex = isinstance(code, UserProgram) and stage is code.vertex
    inputs = stage.variables("uniform").keys() & offered_to(code)
    inputs |= stage.variables("in").keys() & ATTRIBUTES if is_vertex else set()
    renamed = _new_names(stage, code, set(our_names) - inputs)
    members = _new_names(stage, code, set(our_names))

    def translated(text: str) -> str:
        if not isinstance(code, UserProgram):
            # A reflection shader reads our structs, whose fields keep their names.
            return _replaced(r"(?<![.\w])\w+", renamed, text)
        # The stages must agree on a member's name, even if only one has an input of that name.
        tables = cycle([renamed, members])
        return "".join(_replaced(r"\w+", next(tables), part) for part in MEMBERS.split(text))

    pieces, done, bare = [], 0, stage.bare
    for statement in stage.declarations:
        pairs = zip(statement.variables, statement.declarators, strict=True)
        kept = ", ".join(text for variable, text in pairs if variable.name not in inputs)
        qualifiers = _qualifiers(statement, code, is_vertex=is_vertex)
        pieces.append(translated(bare[done : statement.start]))
        pieces.append(kept and f"{qualifiers}{translated(f'{statement.type} {kept}')};")
        pieces.append("\n" * bare.count("\n", statement.start, done := statement.stop))
    text = VERSION.sub("", "".join(pieces) + translated(bare[done:]))
    # Some drivers refuse other characters, and report them at no line.
    lines = re.sub(r"[^\t\n -~]", "?", text).split("\n")
    return Spliced(lines, _glue(stage, code, renamed))


def _replaced(word: str, names: dict[str, str], text: str) -> str:
    return re.sub(word, lambda match: names.get(match[0], match[0]), text)


def _new_names(stage: UserShader, code: UserCode, ours: set[str]) -> dict[str, str]:
    if isinstance(code, UserProgram):
        return {name: RENAMED + name for name in ours} | UPRIGHT | {"main": "user_main"}
    shared = global_names(stage.bare) & ours - OFFERED_FUNCTIONS
    renamed = {name: RENAMED + name for name in shared} | {"reflection": "users_reflection"}
    return renamed | ({"material": "users_material"} if stage.has_material else {})


def _qualifiers(statement: Declaration, code: UserCode, *, is_vertex: bool) -> str:
    """Uniforms and the colour become plain variables. Varyings are interpolated as ours are."""
    storage = statement.variables[0].storage
    if statement.type.startswith("sampler"):
        return "uniform "
    if not isinstance(code, UserProgram) or storage != ("out" if is_vertex else "in"):
        return ""
    if given := statement.interpolation.strip():
        return f"{given} {storage} "
    # Derivatives, such as those that choose a mipmap, need the pixel's centre.
    differentiates = any(map(code.fragment.mentions, ("dFdx", "dFdy", "fwidth")))
    is_at_center = differentiates or statement.type == "vec2"
    return f"{'SMOOTH_AT_CENTER' if is_at_center else 'SMOOTH'} {storage} "


def _glue(stage: UserShader, code: UserCode, renamed: dict[str, str]) -> list[str]:
    lines = [f"#undef {renamed.get(name, name)}" for name in _macros(stage.bare)]
    lines.append("void load_own_uniforms() {")
    for row, uniform in enumerate(uniforms_of(code)):
        if own := stage.variables("uniform").get(uniform.name):
            name, value = renamed.get(own.name, own.name), f"{own.type}(user_values[{row}])"
            otherwise = name if own.initializer else f"{own.type}(0)"
            lines.append(f"    {name} = has_user_value({row}) ? {value} : {otherwise};")
    lines.append("}")
    if isinstance(code, UserProgram) and stage is code.fragment:
        lines.append(f"#define USER_COLOR {renamed.get(code.output.name, code.output.name)}")
    return lines


def explained(complaint: str, file: UserShader, files: Sequence[UserShader]) -> str:
    """A compiler's complaint with the user's own names in it, and a hint if one is not declared."""
    ours = rf"\b(?:{RENAMED}|users_)(\w+)"
    complaint = re.sub(ours, lambda word: word[0] if file.mentions(word[0]) else word[1], complaint)
    quoted = re.search(r"[`'\"](\w+)['\"]", complaint)
    if not quoted or not re.search("undeclared|undefined variable", complaint, re.IGNORECASE):
        return complaint
    is_program, word = len(files) == 2, quoted[1]
    is_vertex = is_program and file is files[0]
    offered = [*(ATTRIBUTES if is_vertex else ()), *(UNIFORMS if is_program else ())]
    if word in offered:
        return f"{complaint}. Declare it first: `{spelled(word)}`"
    known = {each for each in re.findall(r"[A-Za-z_]\w+", file.bare) if each != word}
    near = suggestion(word, sorted(known))
    hint = near if near.startswith("Did") else input_meant_by(word, offered)
    return f"{complaint}. {hint}" if hint else complaint
