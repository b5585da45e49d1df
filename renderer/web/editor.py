"""What a page with an editor is told. player/editor/ puts the code that is typed into our shaders.

The draws are prepared for a stand-in that asks for all that any code may, and each shader has a
hole where the stand-in was.
"""

import hashlib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from renderer.errors import SceneError
from renderer.resources import ASSETS
from renderer.scene.settings import Settings
from renderer.user_code import program, source, splice, uniforms
from renderer.user_code.program import UserProgram
from renderer.user_code.source import UserShader
from renderer.user_code.uniforms import UserCode, offered_to, stages_of
from renderer.web.resources import HOLE, PRELUDE, Json, Resources

_PATTERNS = {
    "comment": source.COMMENT,
    "directive": source.DIRECTIVE,
    "version": source.VERSION,
    "declaration": source.DECLARATION,
    "variable": source.VARIABLE,
    "reflection": source.REFLECTION,
    "material": source.MATERIAL,
    "members": splice.MEMBERS,
    "oldInput": program.OLD_INPUT,
    "prefix": program.PREFIX,
    "settableType": uniforms.SETTABLE_TYPE,
    "number": re.compile(uniforms.NUMBER),
    "range": uniforms.RANGE,
}


def starter_keys(settings: Settings) -> dict[str, Any]:
    """The settings that give a scene some code to edit, if it has none."""
    starter = {
        "vertex_shader": ASSETS / "phong-program.vert",
        "fragment_shader": ASSETS / "phong-program.frag",
    }
    return {} if settings._user_code else Settings._parse(starter)._spelled_out()


def stand_ins(code: UserCode) -> list[Mapping[str, UserShader]]:
    """The settings of two variants, since one thing in the code changes the draws themselves.

    The second is for a program that takes `anchor`, or a shader that defines `reflection`.
    """
    if isinstance(code, UserProgram):
        vertex, fragment = "void main() { gl_Position; }", "out vec4 c; void main() { discard; }"
        return [
            {"vertex_shader": _stand_in(more + vertex), "fragment_shader": _stand_in(fragment)}
            for more in ("", "in vec3 anchor;")
        ]
    material = "Material material(Material k) { surface.uv; }"
    return [{"shader": _stand_in(material + more)} for more in ("", "Reflected reflection();")]


def _stand_in(code: str) -> UserShader:
    return UserShader(Path(HOLE), code)


def editor_entry(code: UserCode, resources: Resources) -> Json:
    """New code is tried in one program of its variant, the probe, before anything is drawn."""
    probes = [resources.first_programs.get((*each.values(),)) for each in stand_ins(code)]
    if None in probes:
        raise SceneError("the scene has no surface for the editor's shader to draw")
    files = [{"name": stage.path.name, "text": stage.code} for stage in stages_of(code)]
    return {
        "files": files,
        "digest": hashlib.sha256(repr(files).encode()).hexdigest()[:16],
        "probes": probes,
        "hole": HOLE,
        "prelude": PRELUDE,
        "language": language(code, resources.our_names()),
    }


def language(code: UserCode, our_names: set[str]) -> Json:
    """The tables and patterns of renderer/user_code."""
    inputs = {**program.ATTRIBUTES, **program.UNIFORMS}
    return {
        "patterns": {name: each.pattern.removeprefix("(?m)") for name, each in _PATTERNS.items()},
        "attributes": program.ATTRIBUTES,
        "uniforms": offered_to(code),
        "mostUniforms": uniforms.MOST_UNIFORMS,
        "spelled": {name: program.spelled(name) for name in inputs},
        "oldWords": program.OLD_WORDS,
        "synonyms": program.SYNONYMS,
        "advice": program.ADVICE,
        "ourNames": sorted(our_names),
        "offeredFunctions": sorted(splice.OFFERED_FUNCTIONS),
        "renamed": splice.RENAMED,
        "upright": splice.UPRIGHT,
    }
