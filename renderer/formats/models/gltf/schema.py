"""The parts of glTF's JSON that are read, with the specification's names and defaults."""

import math
from typing import Annotated, Any, Literal

from pydantic import Field

from renderer.formats.models.gltf.material_schema import Image, Material, Sampler, Texture
from renderer.formats.models.gltf.record import (
    Amount,
    Extensible,
    Index,
    Named,
    Real,
    Record,
    Rgb,
    Triple,
    extension,
)

_VARIANTS = "KHR_materials_variants"


class Buffer(Record):
    """A run of bytes."""

    uri: str | None = None
    byte_length: Index


class Span(Record):
    """A part of a buffer."""

    buffer: Index
    byte_offset: Index = 0
    byte_length: Index


class Meshopt(Span):
    """EXT_meshopt_compression and KHR_meshopt_compression: where a view's packed bytes are."""

    byte_stride: Index
    count: Index
    mode: Literal["ATTRIBUTES", "TRIANGLES", "INDICES"]
    filter: Literal["NONE", "OCTAHEDRAL", "QUATERNION", "EXPONENTIAL", "COLOR"] = "NONE"


class BufferView(Span, Extensible):
    """The rows that accessors read."""

    byte_stride: Index = 0
    ext_meshopt: Meshopt | None = extension("EXT_meshopt_compression")
    khr_meshopt: Meshopt | None = extension("KHR_meshopt_compression")


class SparseValues(Record):
    """The values of a sparse accessor."""

    buffer_view: Index
    byte_offset: Index = 0


class SparseIndices(SparseValues):
    """The places of those values."""

    component_type: Literal[5121, 5123, 5125]


class Sparse(Record):
    """The values that replace some of an accessor's."""

    count: Index
    indices: SparseIndices
    values: SparseValues


class Accessor(Record):
    """A typed array in a buffer view."""

    buffer_view: Index | None = None
    byte_offset: Index = 0
    component_type: Literal[5120, 5121, 5122, 5123, 5125, 5126]
    normalized: bool = False
    count: Index
    type: str
    sparse: Sparse | None = None


class Draco(Record):
    """KHR_draco_mesh_compression."""

    buffer_view: Index
    attributes: dict[str, Index]


class VariantMapping(Record):
    """The material that a primitive has in some variants."""

    material: int
    variants: tuple[Index, ...]


class Primitive(Extensible):
    """The geometry of one draw."""

    attributes: dict[str, Index]
    indices: Index | None = None
    material: int | None = None
    mode: Literal[0, 1, 2, 3, 4, 5, 6] = 4
    targets: tuple[dict[str, Index], ...] = ()
    draco: Draco | None = extension("KHR_draco_mesh_compression")
    mappings: tuple[VariantMapping, ...] = extension(_VARIANTS, "mappings", default=())


class Mesh(Record):
    """A list of primitives."""

    primitives: tuple[Primitive, ...] = ()
    weights: tuple[Real, ...] = ()


class Lens(Record):
    """A perspective or an orthographic projection."""

    yfov: Real | None = None
    aspect_ratio: Real = 0
    xmag: Real = 0
    ymag: Real | None = None
    znear: Real = 0
    zfar: float = math.inf


class Camera(Named):
    """A camera."""

    type: str | None = None
    perspective: Lens | None = None
    orthographic: Lens | None = None


class Spot(Record):
    """A spot light's cone."""

    inner_cone_angle: Amount = 0
    outer_cone_angle: Amount = math.pi / 4


class Light(Record):
    """A light of KHR_lights_punctual."""

    type: Literal["directional", "point", "spot"]
    color: Rgb = (1, 1, 1)
    intensity: Amount = 1
    range: Amount = 0
    spot: Spot = Field(default_factory=Spot)


class LightUse(Record):
    """A node's reference to a light."""

    light: Index


class Instancing(Record):
    """EXT_mesh_gpu_instancing."""

    attributes: dict[str, Index]


class Node(Named, Extensible):
    """A node of the scene's tree."""

    children: tuple[Index, ...] = ()
    matrix: Annotated[tuple[Real, ...], Field(min_length=16, max_length=16)] | None = None
    translation: Triple = (0, 0, 0)
    rotation: tuple[Real, Real, Real, Real] = (0, 0, 0, 1)
    scale: Triple = (1, 1, 1)
    mesh: Index | None = None
    skin: Index | None = None
    camera: Index | None = None
    weights: tuple[Real, ...] = ()
    light: LightUse | None = extension("KHR_lights_punctual")
    instancing: Instancing | None = extension("EXT_mesh_gpu_instancing")
    visible: bool = extension("KHR_node_visibility", "visible", default=True)


class Skin(Record):
    """The joints that bend a mesh."""

    joints: Annotated[tuple[Index, ...], Field(min_length=1)]
    inverse_bind_matrices: Index | None = None


class AnimationSampler(Record):
    """Times, and the values at them."""

    input: Index
    output: Index
    interpolation: Literal["STEP", "LINEAR", "CUBICSPLINE"] = "LINEAR"


class ChannelTarget(Extensible):
    """What a channel drives."""

    node: Index | None = None
    path: str
    pointer: str | None = extension("KHR_animation_pointer", "pointer")


class Channel(Record):
    """A sampler's use."""

    sampler: Index
    target: ChannelTarget


class Animation(Named):
    """A clip."""

    channels: tuple[Channel, ...] = ()
    samplers: tuple[AnimationSampler, ...] = ()


class Scene(Named):
    """A list of root nodes."""

    nodes: tuple[Index, ...] = ()


class Root(Extensible):
    """The whole JSON document."""

    extensions_used: tuple[str, ...] = ()
    extensions_required: tuple[str, ...] = ()
    scene: Index = 0
    scenes: tuple[Scene, ...] = ()
    nodes: tuple[Node, ...] = ()
    meshes: tuple[Mesh, ...] = ()
    skins: tuple[Skin, ...] = ()
    animations: Any = None
    """Validated one by one, since a still picture needs none."""
    cameras: tuple[Camera, ...] = ()
    materials: tuple[Material, ...] = ()
    textures: tuple[Texture, ...] = ()
    samplers: tuple[Sampler, ...] = ()
    images: tuple[Image, ...] = ()
    accessors: tuple[Accessor, ...] = ()
    buffer_views: tuple[BufferView, ...] = ()
    buffers: tuple[Buffer, ...] = ()
    lights: tuple[Light, ...] = extension("KHR_lights_punctual", "lights", default=())
    variants: tuple[Named, ...] = extension(_VARIANTS, "variants", default=())
