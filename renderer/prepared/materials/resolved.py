"""Materials with every default filled in, and the table that numbers those of a scene."""

import math
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

from renderer.arrays import Vec3
from renderer.prepared.materials.color_scales import ColorScale, color_scale, with_color_map
from renderer.prepared.materials.maps import MAPS, Maps, sampling_of
from renderer.scene.color.colors import BLACK, WHITE, Color, grey
from renderer.scene.materials import AlphaMode, Material, Sides, TextureMode, look_up, preset_keys
from renderer.scene.model import ScalarEncoding
from renderer.scene.records.record import Watch
from renderer.scene.scene import Scene
from renderer.scene.settings import Shading
from renderer.scene.textures import MeasuredTable

_OPENGL = {"ambient": grey(0.2), "diffuse": grey(0.8), "specular": BLACK, "shininess": 32.0}


class Layers(NamedTuple):
    """What glTF's extensions add to ggx. Each field is the material's key of that name."""

    specular_color: Color = WHITE
    specular_strength: float = 1
    sheen: Color = BLACK
    sheen_roughness: float = 0.5
    clearcoat: float = 0
    clearcoat_roughness: float = 0
    clearcoat_normal_strength: float = 1
    iridescence: float = 0
    iridescence_ior: float = 1.3
    iridescence_thickness: tuple[float, float] = (100, 400)
    anisotropy: float = 0
    anisotropy_rotation: float = 0
    thickness: float | None = None
    attenuation_color: Color = WHITE
    attenuation_distance: float = 1
    is_tinted: bool = False
    """No key: whether glass takes the base colour. Without a key of glTF's glass, it is clear."""

    def absorption(self, attenuation: tuple[float, ...]) -> list[float]:
        """For each unit of length, from `attenuation_color` in the working colour space."""
        lost = (-math.log(min(max(each, 1e-6), 1)) for each in attenuation)
        return [min(each / self.attenuation_distance, 1e30) for each in lost]


NO_LAYERS = Layers()
_LAYER_MAPS = {name for name, kind in MAPS.items() if kind.only_for == "layered"}
LAYER_KEYS = frozenset({*Layers._fields, *_LAYER_MAPS})
_GGX_KEYS = LAYER_KEYS | {"metallic", "roughness", "metallic_roughness_texture"}
_IMPLIED_BY_MAPS = (
    "sheen_roughness",
    "clearcoat",
    "clearcoat_roughness",
    "iridescence",
    "anisotropy",
)
_GLASS_KEYS = {"thickness", "attenuation_color", "transmission_texture"}


def resolve_layers(own: Mapping[str, Any]) -> Layers:
    """From a material's own keys. A layer's map implies its factor."""
    implied: dict[str, Any] = {name: 1 for name in _IMPLIED_BY_MAPS if f"{name}_texture" in own}
    if "sheen_texture" in own:
        implied["sheen"] = WHITE
    given = {name: own[name] for name in Layers._fields if name in own}
    return Layers(**implied | given, is_tinted=not _GLASS_KEYS.isdisjoint(own))


class DrawKey(NamedTuple):
    """The part of a material that decides its program and its textures.

    Instances of one mesh share a draw if their keys are equal.
    """

    shading: Shading | None
    sides: Sides | Literal["back"]
    """A material with a `back` takes two draws: as `front`, and as `back`."""
    has_twin: bool
    """Another draw or face shows its other side, so no ray at all sees that side of it."""
    reflection: str | None
    suits_ggx: bool
    """It uses ggx unless the user chooses a model."""
    is_anisotropic: bool
    has_layers: bool
    """Under ggx, it is drawn by the model `layered`."""
    is_glass: bool
    """The rasteriser draws it over a picture of all that is not."""
    is_mirror: bool
    measured: MeasuredTable | None
    maps: Maps
    texture_mode: TextureMode
    alpha_mode: AlphaMode
    line_width: float | None = None
    """In pixels, in place of the settings'."""
    lies_on_surface: bool = False
    """It is of an object's edges, which must win every tie with the faces beside them."""
    shows_scalars: bool = False
    """Its colours are a colour map's, which no default may shift."""
    rolls_off: bool | None = None
    """For a surface that was lit beforehand, `DrawShading.rolls_off` as it was then."""

    @property
    def is_own_surface(self) -> bool:
        """Not an object's edges or the material of its backs, which are instances too."""
        return self.sides != "back" and not self.lies_on_surface

    @property
    def hidden_side(self) -> Literal["front", "back"] | None:
        """The side that the camera does not see."""
        if self.sides == "back":
            return "front"
        return "back" if self.sides == "front" or self.has_twin else None


class ResolvedMaterial(NamedTuple):
    """A material's values, after its preset and its defaults. shading/materials.py packs them."""

    key: DrawKey
    ambient: Color
    diffuse: Color
    specular: Color
    emission: Color
    shininess: float
    base_color: Color
    """What ggx takes for the diffuse colour."""
    metallic: float
    roughness: tuple[float, float]
    opacity: float
    alpha_cutoff: float
    normal_strength: float
    occlusion_strength: float
    mirror: float
    transmission: float
    ior: float
    medium: tuple[Color, Vec3] | None
    """The subsurface colour and radii."""
    layers: Layers
    color_scale: ColorScale | None = None
    """For the colour bar, where it shows scalars."""

    def with_key(self, **changes: Any) -> "ResolvedMaterial":
        return self._replace(key=self.key._replace(**changes))


class MaterialUse(NamedTuple):
    """A material as some objects use it."""

    given: Material | str
    shading: Shading | None
    """The objects' own."""
    has_twin: bool
    """The faces are stored once for each side."""
    has_vertex_alpha: bool
    scalars: ScalarEncoding | None
    line_width: float | None = None
    lies_on_surface: bool = False
    changes: Material | None = None
    """The object's own keys, where `given` is a file's material."""


class MaterialTable:
    """The materials of a flat scene, each resolved once and numbered."""

    def __init__(self, scene: Scene, watch: Watch) -> None:
        self.resolved: list[ResolvedMaterial] = []
        self.uses: list[MaterialUse] = []
        self._defined = scene.materials
        self._watch = watch
        self._numbers: dict[tuple[object, ...], range] = {}
        watch.add(scene)
        watch.add(scene.materials)

    def add(self, use: MaterialUse) -> range:
        """The number of each draw's material: two where the back is a draw of its own."""
        given = use.given if isinstance(use.given, str) else id(use.given)
        identity = given, id(use.changes), *use[1:-1]
        if identity not in self._numbers:
            first = len(self.resolved)
            front = look_up(use.given, self._defined)
            if use.changes:
                for each in (front, use.changes):
                    each._watch_with(self._watch)
                front = use.changes._over(front)
            sides: list[tuple[Material, str]] = [(front, front.sides)]
            if front.back and not use.has_twin:
                sides = [(front, "front"), (look_up(front.back, self._defined), "back")]
            for material, side in sides:
                material._watch_with(self._watch)
                resolved = resolve_material(material, use.has_vertex_alpha, scalars=use.scalars)
                self.resolved.append(
                    resolved.with_key(
                        shading=material.shading or use.shading,
                        sides=side,
                        has_twin=use.has_twin or len(sides) > 1,
                        line_width=use.line_width,
                        lies_on_surface=use.lies_on_surface,
                    )
                )
            self._numbers[identity] = range(first, len(self.resolved))
            self.uses.append(use)
        return self._numbers[identity]


def resolve_material(
    material: Material, has_vertex_alpha: bool = False, *, scalars: ScalarEncoding | None = None
) -> ResolvedMaterial:
    if scalars:
        material = with_color_map(material, scalars)
    own = material._given()

    def gives(*names: str) -> bool:
        return not own.keys().isdisjoint(names)

    color = WHITE if material.texture else None
    if material.subsurface:
        color = material.subsurface.color
    if material.measured:
        color = Color.linear(material.measured.albedo)
    from_preset = preset_keys(material.preset) if material.preset else {}
    implied: dict[str, Any] = {"color": color, "specular": material.specular_texture and WHITE}
    if material.metallic_roughness_texture:
        implied |= {"metallic": 1, "roughness": (1,)}
    if material.transmission_texture:
        implied["transmission"] = 1
    if material.thickness is not None and not (color or from_preset):
        implied["color"] = WHITE
    keys: dict[str, Any] = _OPENGL.copy()
    for layer in (from_preset, implied, own):
        keys |= dict.fromkeys(("ambient", "diffuse"), layer["color"]) if layer.get("color") else {}
        keys |= {name: value for name, value in layer.items() if value is not None}

    # A preset metal's diffuse colour is dark, to suit Phong's model. Its true colour is k_s.
    is_preset_metal = keys.get("metallic") and not (color or gives("metallic", "color", "diffuse"))
    roughness = keys.get("roughness", ((2 * keys["shininess"] + 1) ** -0.25,))
    if keys.get("transmission") and gives(*LAYER_KEYS) and not gives("roughness", "shininess"):
        roughness = (0,)  # Glass is smooth unless it says otherwise.
    opacity = keys.get("opacity", 1.0) * (material.diffuse or material.color or WHITE).alpha
    mirror, transmission = (
        0.0 if "subsurface" in keys else keys.get(name, 0.0) for name in ("mirror", "transmission")
    )
    textures = ((name, own.get(name)) for name in MAPS)
    layers = resolve_layers(own) if _needs_layers(keys, own) else None
    if layers and layers.is_tinted and material.preset == "glass" and not gives("color", "diffuse"):
        keys["diffuse"] = WHITE
    key = DrawKey(
        shading=material.shading,
        sides=material.sides,
        has_twin=False,
        reflection=material.reflection or ("measured" if material.measured else None),
        suits_ggx=gives(*_GGX_KEYS),
        is_anisotropic=roughness[0] != roughness[-1] or bool(layers and layers.anisotropy),
        has_layers=layers is not None,
        is_glass=transmission > 0,
        is_mirror=mirror > 0,
        measured=material.measured,
        maps=tuple((name, sampling_of(name, texture)) for name, texture in textures if texture),
        texture_mode=material.texture_mode,
        alpha_mode=material.alpha_mode or _alpha_mode(material, opacity < 1 or has_vertex_alpha),
        shows_scalars=scalars is not None,
    )
    return ResolvedMaterial(
        key=key,
        ambient=keys["ambient"],
        diffuse=keys["diffuse"],
        specular=keys["specular"],
        emission=material.emission or (WHITE if material.emission_texture else BLACK),
        shininess=keys["shininess"],
        base_color=keys["specular" if is_preset_metal else "diffuse"],
        metallic=keys.get("metallic", 0.0),
        roughness=(roughness[0], roughness[-1]),
        opacity=opacity,
        alpha_cutoff=material.alpha_cutoff,
        normal_strength=material.normal_strength,
        occlusion_strength=material.occlusion_strength,
        mirror=mirror / max(mirror + transmission, 1),
        transmission=transmission / max(mirror + transmission, 1),
        ior=keys.get("ior", 1.5),
        medium=(inside.color, inside.radius) if (inside := keys.get("subsurface")) else None,
        layers=layers or NO_LAYERS,
        color_scale=color_scale(material, scalars) if scalars else None,
    )


def _needs_layers(keys: dict[str, Any], own: dict[str, Any]) -> bool:
    """Whether plain ggx cannot draw it. `keys` are `own` on top of a preset's."""
    if not LAYER_KEYS.isdisjoint(own):
        return True
    if keys.get("transmission"):
        return any(own.get("roughness", ()))
    return bool(keys.get("ior", 1.5) != 1.5)


def _alpha_mode(material: Material, is_translucent: bool) -> AlphaMode:
    if "alpha_cutoff" in material.model_fields_set:
        return "mask"
    if is_translucent:
        return "blend"
    if material.opacity_texture:
        return material.opacity_texture.image.coverage(0)
    return material.texture.image.coverage(3) if material.texture else "opaque"
