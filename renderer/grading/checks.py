"""The checks in their order, and what each tells a student who fails it."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from renderer.grading import scenes

Mode = Literal["gouraud", "phong", "blinn-phong"]


class Check(NamedTuple):
    """One idea."""

    scenes: Callable[[], scenes.Scenes]
    lesson: str
    """In braces are the words that depend on the mode."""
    too_dark: str = "the picture is too dark"
    too_bright: str = "the picture is too bright"
    both: str = "the picture is too bright in some places or colours, and too dark in others"

    def lesson_for(self, mode: Mode) -> str:
        return self.lesson.format_map(_WORDS[mode])


_REFLECTED = (
    "max(0, r·v)^shininess, where r = 2 (n·l) n - l. That is reflect(-l, n), since GLSL's "
    "reflect takes the way that the light travels"
)
_PER_FRAGMENT = {
    "where": "Phong shading interpolates the position and the normal, and finds l, v and the "
    "colour for each fragment. Lighting the vertices is Gouraud shading.",
    "when": "Interpolation shortens it, and normal_matrix may scale it, so normalise it in the "
    "fragment shader.",
}
_WORDS: dict[Mode, dict[str, str]] = {
    "gouraud": {
        "S": _REFLECTED,
        "where": "Gouraud shading finds the whole colour at each vertex, highlight included, and "
        "interpolates that. Lighting the fragments is Phong shading.",
        "when": "normal_matrix may scale it, so normalise it after that product.",
    },
    "phong": {"S": _REFLECTED, **_PER_FRAGMENT},
    "blinn-phong": {
        "S": "max(0, n·h)^shininess, where the half vector h is normalize(l + v)",
        **_PER_FRAGMENT,
    },
}

CHECKS = {
    "ambient": Check(
        scenes.ambient,
        "With no light on it, a surface shows k_a L_scene: material_ambient * scene_ambient, "
        "channel by channel. Write it as it is, with no gamma: the renderer encodes the picture.",
    ),
    "diffuse": Check(
        scenes.diffuse,
        "Lambert's law adds k_d L_d max(0, n·l), from material_diffuse and light_diffuse. l is the "
        "unit vector to the light, which for a directional one is light_position.xyz. The max "
        "keeps a surface that faces away from getting negative light.",
    ),
    "specular": Check(
        scenes.specular,
        "The highlight adds k_s L_s S, from material_specular and light_specular. S is {S}. v is "
        "the unit vector to the eye. In view space the eye is at 0, so v is normalize(-p), where "
        "p is model_view times the position.",
        too_dark="the highlight is missing, or too faint or small",
        too_bright="the highlight is too strong or too wide",
        both="the highlight is in the wrong place, or has the wrong colour",
    ),
    "point-light": Check(
        scenes.point_light,
        "With w = 1, light_position is a place, and l is normalize(light_position.xyz - p). With "
        "w = 0 it is l itself. It is in view space already, and p must be too.",
    ),
    "interpolation": Check(
        scenes.interpolation,
        "{where} What is handed on must be neither `flat` nor `noperspective`.",
    ),
    "unit-normals": Check(
        scenes.unit_normals, "n·l is a cosine only if n has a length of 1. {when}"
    ),
    "normal-matrix": Check(
        scenes.normal_matrix,
        "A normal goes to view space by normal_matrix, the inverse transpose of model_view's upper "
        "3x3. model_view itself would tip it off a stretched surface. The lights are in view "
        "space already, and need no matrix.",
    ),
    "dark-side": Check(
        scenes.dark_side,
        "No light reaches a surface that faces away from it, so S is 0 wherever n·l <= 0, and "
        "only there. The max inside S does not see to that.",
        too_dark="some of the highlight is missing",
        too_bright="a highlight shows where there should be none",
    ),
    "attenuation": Check(
        scenes.attenuation,
        "A light fades by f = 1 / (a + b d + c d²), where light_attenuation is (a, b, c) and d is "
        "the distance from p to the light. f scales its diffuse and its specular light, and not "
        "the scene's ambient.",
    ),
    "lights": Check(
        scenes.lights,
        "Light adds up. Each of the light_count lights adds f (k_a L_a + k_d L_d max(0, n·l) + "
        "k_s L_s S), with its own f, l and colours; L_a is light_ambient. The scene's ambient "
        "counts once, outside the sum.",
    ),
    "spot": Check(
        scenes.spot,
        "A spot shines along light_direction. Where the cosine -l·light_direction is below "
        "light_cutoff, which is a cosine too, f is 0. Elsewhere f is multiplied by that cosine to "
        "the power light_exponent. f scales all three of the light's terms.",
    ),
    "emission": Check(
        scenes.emission,
        "k_e, material_emission, is added once, as it is. It depends on no light and on no other "
        "colour.",
    ),
    "texture": Check(
        scenes.texture,
        "The texel, texture(material_texture, uv), is looked up for each fragment, and is linear "
        "already. It multiplies the ambient and the diffuse terms, and neither the highlight nor "
        "the emission.",
    ),
}
