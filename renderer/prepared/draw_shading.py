"""The one decision on how a batch is shaded. Every method, and `explain`, reads its result."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from renderer.arrays import Array
from renderer.geometry.mesh import TRIANGLE
from renderer.prepared.materials.maps import MAPS, MapKind, Maps
from renderer.prepared.materials.resolved import DrawKey, ResolvedMaterial
from renderer.prepared.objects.flat_scene import Batch, FlatScene
from renderer.reflection_models import MODELS, ReflectionModel, user_model
from renderer.scene.settings import Shading
from renderer.user_code.program import UserProgram
from renderer.user_code.source import UserShader

DefaultToneMap = Literal["ggx", "lit"] | None
"""The materials that take the tone map `neutral` although none was chosen."""


class ShadingChoices(NamedTuple):
    """The settings that bear on the decision. What an object or a material says beats them."""

    shading: Shading = "phong"
    reflection: str | None = None
    """The user's choice, if any."""
    shader: UserShader | None = None
    has_rig: bool = False
    can_light_vertices: bool = True
    """Only the rasteriser has flat and Gouraud shading."""
    program: UserProgram | None = None
    default_tone_map: DefaultToneMap = None
    has_style_lights: bool = False
    is_forced: bool = False
    """The shading, and the reflection if there is one, beat the objects' and the materials' own."""


class DrawShading(NamedTuple):
    """How one batch is shaded."""

    shading: Shading
    """Never blinn-phong, which is phong with that model."""
    model: ReflectionModel
    """The material's own."""
    replacement: ReflectionModel | None
    """A user's shader. If it has a `reflection`, that is evaluated in the model's place."""
    maps: Maps
    """Those that this shading and model use, and for which the mesh has coordinates."""
    tangent_set: int | None
    """The uv set that tangents follow, if any are needed."""
    sees_rig_environment: bool
    program: UserProgram | None = None
    """A user's, which draws in place of our shaders."""
    rolls_off: bool = False
    """It takes the tone map `neutral` by default."""
    dims_sky: bool = False
    """A classic material's k_s is meant for small lights, and would mirror too much of a room."""
    greys_sky: bool = False
    """That room's tints would shift a colour map's hues, and its key light would clip them."""

    @property
    def shader_reads_uvs(self) -> bool:
        shader = self.replacement and self.replacement.user_shader
        return bool(shader and shader.mentions("uv"))

    @property
    def is_lit(self) -> bool:
        return self.shading != "unlit"

    @property
    def has_layers(self) -> bool:
        return self.model.name == "layered"

    @property
    def has_base_color(self) -> bool:
        """Whether the material's base colour takes the place of k_d."""
        return self.is_lit and self.model.is_metallic_roughness


def resolve_shading(batch: Batch, choices: ShadingChoices) -> DrawShading:
    mesh, key = batch.surface.mesh, batch.key
    if choices.is_forced and (batch.part[1] == TRIANGLE or key.shading != "unlit"):
        key = key._replace(shading=None, reflection=None if choices.reflection else key.reflection)
    if choices.program and batch.part[1] == TRIANGLE:
        # Its inputs are a classic material's, and it may take the polygons of flat shading.
        is_flat = choices.program.declares("anchor") or (key.shading or choices.shading) == "flat"
        key = key._replace(shading="flat" if is_flat else "gouraud", reflection="phong")
    elif choices.program:
        choices = choices._replace(program=None)
    return resolve_key(
        key,
        choices,
        has_normals=batch.part[1] == TRIANGLE or mesh.normals is not None,
        has_uv_sets=(mesh.uvs is not None, mesh.second_uvs is not None),
    )


def resolve_key(
    key: DrawKey,
    choices: ShadingChoices,
    *,
    has_normals: bool = True,
    has_uv_sets: tuple[bool, bool] = (False, False),
) -> DrawShading:
    """The same for a material that is on no mesh."""
    shading, chosen = key.shading or choices.shading, choices.reflection
    if shading == "blinn-phong":
        shading, chosen = "phong", "blinn-phong"
    if not has_normals:
        shading = "unlit"
    if shading != "unlit" and not choices.can_light_vertices:
        shading = "phong"
    model = MODELS[key.reflection or chosen or ("ggx" if key.suits_ggx else "phong")]
    replacement = user_model(choices.shader) if choices.shader else None
    is_replaced = bool(choices.shader and choices.shader.has_reflection)
    if model.name == "ggx" and key.has_layers and shading == "phong" and not is_replaced:
        model = MODELS["layered"]
    families = {
        None,
        model.name,
        "metallic-roughness" if model.is_metallic_roughness else "classic",
    }
    if is_replaced:
        families |= {"classic", "metallic-roughness"}

    def is_used(kind: MapKind) -> bool:
        is_read = kind.only_for in families
        return is_read and (shading == "phong" or kind.suits_vertex_lighting)

    maps = tuple(
        (name, sampling)
        for name, sampling in key.maps
        if has_uv_sets[sampling.uv_set] and is_used(MAPS[name])
    )
    tangent_set = None
    if normal_map := dict(maps).get("normal_texture") or dict(maps).get("clearcoat_normal_texture"):
        tangent_set = normal_map.uv_set
    elif shading == "phong" and model.is_metallic_roughness and key.is_anisotropic:
        directions = dict(maps).get("anisotropy_texture")
        tangent_set = directions.uv_set if directions else 0
    sees_rig_environment = choices.has_rig and model.is_metallic_roughness and not is_replaced
    return DrawShading(
        shading,
        model,
        replacement,
        maps,
        tangent_set,
        sees_rig_environment,
        choices.program,
        rolls_off=_rolls_off(key, choices),
        dims_sky=choices.has_style_lights and not (key.suits_ggx or key.is_mirror),
        greys_sky=choices.has_style_lights and key.shows_scalars,
    )


def _rolls_off(key: DrawKey, choices: ShadingChoices) -> bool:
    """Each material decides for itself, so that no other object changes how it looks."""
    if key.rolls_off is not None:
        return key.rolls_off
    default, shading = choices.default_tone_map, key.shading or choices.shading
    if default is None or shading == "unlit" or key.shows_scalars:
        return False
    is_ggx = (key.reflection or (key.suits_ggx and "ggx")) == "ggx"
    return default == "lit" or (is_ggx and shading == "phong")


class DrawnMaterials(NamedTuple):
    """The rows of a method's table of materials."""

    rows: list[tuple[ResolvedMaterial, DrawShading]]
    of_instances: Array
    """For each instance, its row."""
    of_batches: list[list[int]]
    """For each batch, the distinct rows of its instances. They share their shading."""

    def shading_of(self, batch_number: int) -> DrawShading:
        return self.rows[self.of_batches[batch_number][0]][1]


def drawn_materials(
    flat: FlatScene, batches: Sequence[Batch], instance_materials: Array, choices: ShadingChoices
) -> DrawnMaterials:
    """Every distinct material as it is shaded, and which one each instance has.

    `instance_materials` are indices into `flat.materials`, in the order of the batches' rows.
    """
    rows: dict[tuple[ResolvedMaterial, DrawShading], int] = {}
    of_instances = np.zeros(len(instance_materials), np.int32)
    of_batches = []
    for batch in batches:
        shaded = resolve_shading(batch, choices)
        used = instance_materials[batch.rows]
        # Instances of one object lie side by side, so runs are few where instances are many.
        starts = [0, *(np.flatnonzero(used[1:] != used[:-1]) + 1).tolist()]
        numbers = used[starts].tolist()
        row_of = {
            number: rows.setdefault((flat.materials[number], shaded), len(rows))
            for number in dict.fromkeys(numbers)
        }
        of_runs = [row_of[number] for number in numbers]
        of_instances[batch.rows] = (
            np.repeat(of_runs, np.diff([*starts, len(used)])) if len(starts) > 1 else of_runs[0]
        )
        of_batches.append(list(dict.fromkeys(row_of.values())))
    return DrawnMaterials(list(rows), of_instances, of_batches)
