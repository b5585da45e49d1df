"""A user's whole program, the inputs that it may declare, and the usual slips in declaring them."""

import re
from collections.abc import Collection, Mapping
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

from renderer.errors import suggestion
from renderer.user_code.source import UserShader, Variable, outermost

MOST_LIGHTS = 8
ATTRIBUTES = {
    "position": ("vec3", "vec4"),
    "normal": ("vec3",),
    "uv": ("vec2",),
    "color": ("vec4", "vec3"),
    "anchor": ("vec3",),
}
"""Each with the types that it may have. shaders/raster/program.vert fills them."""
_UNIFORMS_BY_TYPE = {
    "mat4": "model_view projection",
    "mat3": "normal_matrix",
    "int": "light_count",
    "float": "time material_shininess",
    "vec3": "scene_ambient material_ambient material_diffuse material_specular material_emission",
    "vec4[]": "light_position",
    "vec3[]": "light_ambient light_diffuse light_specular light_attenuation light_direction",
    "float[]": "light_cutoff light_exponent",
    "sampler2D": "material_texture",
}
UNIFORMS = {name: (kind,) for kind, names in _UNIFORMS_BY_TYPE.items() for name in names.split()}
"""shaders/raster/program.glsl fills these."""

OLD_WORDS = {
    "attribute": "Write `in`",
    "varying": "Write `out` in the vertex shader, and `in` in the fragment shader",
    "texture2D": "Write `texture`",
    "ftransform": "Write `projection * model_view * vec4(position, 1.0)`",
    "gl_FragColor": "Declare `out vec4 frag_color;` and write to that",
    "gl_FragData": "Declare `out vec4 frag_color;` and write to that",
    "gl_FrontColor": "Declare an `out vec3` of your own",
    "gl_BackColor": "Declare an `out vec3` of your own",
    "gl_TexCoord": "Declare an `out vec2` of your own",
    "gl_ModelViewProjectionMatrix": "Write `projection * model_view`",
    "gl_LightSource": "Declare light_position, light_diffuse and so on, as arrays of 8",
    "gl_FrontMaterial": "Declare material_diffuse, material_specular and so on",
}
OLD_INPUT = re.compile(r"gl_(Vertex|Normal|Color|MultiTexCoord\d|\w+Matrix|LightModel)")
PREFIX = re.compile(r"^(gl_|in_|[auvi]_|(in|[auvi])(?=[A-Z]))")
SYNONYMS = {
    "position": "vertex pos vertexposition vertpos vertexpos",
    "normal": "vertexnormal norm nor",
    "uv": "texcoord texcoords texturecoord texturecoords multitexcoord0 texcoord0 st",
    "color": "colour vertexcolor col",
    "model_view": "mv mvmatrix modelviewmatrix model view modelmatrix viewmatrix",
    "projection": "p pmatrix proj projmatrix projectionmatrix",
    "normal_matrix": "nmatrix normalmat",
    "scene_ambient": "lightmodel ambientlight ambientcolor",
    "light_count": "numlights nlights",
    "light_position": "lightpos",
    "light_direction": "lightdir",
    "light_diffuse": "lightcolor ld",
    "material_ambient": "ka",
    "material_diffuse": "kd objectcolor",
    "material_specular": "ks",
    "material_emission": "ke",
    "material_shininess": "shininess",
    "material_texture": "sampler tex texture0 texture1 diffusemap map channel0",
    "time": "seconds",
}
"""What WebGL's tutorials, three.js and old GLSL call them, as `_stem` spells that."""
ADVICE = {
    "mvp mvpmatrix modelviewprojection modelviewprojectionmatrix": "Use `projection * model_view`.",
    "viewpos camerapos cameraposition eyepos eyeposition": "In view space the eye is at 0.",
}


class UserProgram(NamedTuple):
    """A vertex and a fragment shader, which draw every surface."""

    vertex: UserShader
    fragment: UserShader

    def declares(self, name: str) -> bool:
        """Whether either stage takes this input."""
        return name in self.vertex.variables("in") or any(
            name in stage.variables("uniform") for stage in self
        )

    @property
    def output(self) -> Variable:
        """The colour."""
        outputs = self.fragment.variables("out")
        at_zero = re.search(r"location\s*=\s*0\s*\)[^;]*?(\w+)\s*;", self.fragment.bare)
        return outputs.get(at_zero[1] if at_zero else "") or next(iter(outputs.values()))

    def check(self) -> None:
        """Raises SceneError at the first slip that a compiler would miss, or explain badly."""
        for stage in self:
            stage.check()
            _check_words(stage)
            _check_inputs(stage, "uniform", UNIFORMS)
            _check_initializers(stage)
            if not re.search(r"\bvoid\s+main\s*\(", stage.bare):
                raise stage.error(1, "it needs a `void main()`")
        _check_inputs(self.vertex, "in", ATTRIBUTES)
        if not self.vertex.mentions("gl_Position"):
            raise self.vertex.error(1, "a vertex shader must set gl_Position")
        if not self.fragment.variables("out"):
            raise self.fragment.error(1, "it needs an output, such as `out vec4 frag_color;`")
        if self.output.type not in ("vec3", "vec4"):
            raise self.fragment.error(self.output.line, "the output must be a vec4 or a vec3")
        self._check_varyings()

    def _check_varyings(self) -> None:
        written = self.vertex.variables("out")
        for name, read in self.fragment.variables("in").items():
            if name in written and written[name].type != read.type:
                other = f"{self.vertex.path.name} declares it as {written[name].type}"
                raise self.fragment.error(read.line, f"`{name}` is a {read.type} here, but {other}")
            if name not in written and self.fragment.mentions(name) > 1:
                hint = suggestion(name, written) if written else ""
                complaint = f"{self.vertex.path.name} has no `out {read.type} {name};`. {hint}"
                raise self.fragment.error(read.line, complaint.strip())
            if self.fragment.mentions(name) > 1:
                _check_not_hidden(self.vertex, written[name])


@lru_cache(32)
def checked_program(vertex: UserShader, fragment: UserShader) -> UserProgram:
    (program := UserProgram(vertex, fragment)).check()
    return program


def spelled(name: str) -> str:
    """The declaration of one of the inputs."""
    storage, (kind, *_) = (
        ("in", ATTRIBUTES[name]) if name in ATTRIBUTES else ("uniform", UNIFORMS[name])
    )
    brackets = f"[{MOST_LIGHTS}]" if kind.endswith("[]") else ""
    return f"{storage} {kind.removesuffix('[]')} {name}{brackets};"


def input_meant_by(word: str, among: Collection[str] = (*ATTRIBUTES, *UNIFORMS)) -> str | None:
    """A sentence that names the input which this word is likely to stand for."""
    import difflib

    stems = {name.replace("_", ""): name for name in among}
    stems |= {each: name for name in stems.values() for each in SYNONYMS.get(name, "").split()}
    plain = word.replace("_", "").lower()
    for words, advice in ADVICE.items() if "projection" in among else ():
        if {plain, _stem(word)} & set(words.split()):
            return advice
    nearest = difflib.get_close_matches(_stem(word), stems, n=1, cutoff=0.8)
    found = next((stems[each] for each in (plain, _stem(word), *nearest) if each in stems), None)
    return found and f"Did you mean `{spelled(found)}`?"


def _stem(word: str) -> str:
    """Without a prefix such as gl_, u_, in_, or the a of aPos, and without case or underscores."""
    return PREFIX.sub("", word).replace("_", "").lower()


def _check_words(stage: UserShader) -> None:
    for word in re.finditer(r"(?<![.\w])\w+", stage.bare):
        if word[0] in OLD_WORDS:
            hint: str | None = f"{OLD_WORDS[word[0]]}."
        elif OLD_INPUT.fullmatch(word[0]):
            hint = input_meant_by(word[0])
        else:
            continue
        complaint = f"`{word[0]}` is from older GLSL. {hint or ''}"
        raise stage.error(stage.line_of(word.start()), complaint.strip())


def _check_inputs(stage: UserShader, storage: str, offered: Mapping[str, tuple[str, ...]]) -> None:
    """A uniform with another name is the user's own. uniforms.py sees to those."""
    for name, variable in stage.variables(storage).items():
        if name in offered and variable.type not in offered[name]:
            complaint = f"`{name}` is not a {variable.type}. Did you mean `{spelled(name)}`?"
            raise stage.error(variable.line, complaint)
        if name not in offered and storage == "in" and stage.mentions(name) > 1:
            hint = input_meant_by(name, offered) or f"There are: {', '.join(offered)}."
            raise stage.error(variable.line, f"a mesh has no attribute `{name}`. {hint}")


def _check_not_hidden(vertex: UserShader, varying: Variable) -> None:
    """A local variable of the same name may take every assignment, and the compiler is silent."""
    bare, kind, name = vertex.bare, varying.type, varying.name
    if not (local := re.search(rf"\b{re.escape(kind)}\s+{name}\s*=", bare)):
        return
    rest = bare[local.start() :]
    depths = accumulate((each == "{") - (each == "}") for each in rest)
    scope = rest[: next((place for place, depth in enumerate(depths) if depth < 0), 0)]
    if re.findall(r"\w+", scope).count(name) == vertex.mentions(name) - 1:
        complaint = f"this makes a new `{name}`, so the `out` is never set. Leave out `{kind}`."
        raise vertex.error(vertex.line_of(local.start()), complaint)


def _check_initializers(stage: UserShader) -> None:
    """Inputs get their values when `main` starts. Some drivers would let this pass, with zeros."""
    inputs = {*stage.variables("in"), *stage.variables("uniform")}
    for statement in re.finditer(r"=[^;{}]*;", outermost(stage.bare)):
        words = re.findall(r"(?<![.\w])\w+", stage.bare[statement.start() : statement.end()])
        value = statement[0].partition(",")[0]
        used = inputs.intersection(words if value == statement[0] else words[:1])
        if used:
            complaint = f"a global's first value must be a constant, and `{min(used)}` is not."
            raise stage.error(stage.line_of(statement.start()), f"{complaint} Set it in main.")
