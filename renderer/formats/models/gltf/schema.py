"""The parts of glTF's JSON that are read, with the specification's names and defaults."""

from typing import Annotated, Literal

from pydantic import AfterValidator, ConfigDict, Field
from pydantic.alias_generators import to_camel

from renderer.scene.deferred_model import DeferredModel

Index = Annotated[int, Field(ge=0, lt=2**53)]
Real = Annotated[float, Field(ge=-1e30, le=1e30)]
Amount = Annotated[Real, AfterValidator(lambda value: max(value, 0))]
UvSet = Annotated[int, AfterValidator(lambda value: max(value, 0))]
"""Some exporters write -1 for the first."""
Triple = tuple[Real, Real, Real]
Rgb = tuple[Amount, Amount, Amount]
Rgba = Annotated[
    tuple[Amount, ...], Field(min_length=3, max_length=4), AfterValidator(lambda rgb: (*rgb, 1)[:4])
]
ComponentType = Literal[5120, 5121, 5122, 5123, 5125, 5126]


def _json_name(name: str) -> str:
    return f"{name[:3].upper()}{name[3:]}" if name.startswith(("khr_", "ext_")) else to_camel(name)


class Record(DeferredModel):
    """The base of glTF's objects, whose keys are in camel case."""

    model_config = ConfigDict(alias_generator=_json_name, frozen=True)


class Buffer(Record):
    """A run of bytes."""

    uri: str | None = None
    byte_length: Index


class BufferView(Record):
    """A part of a buffer."""

    buffer: Index
    byte_offset: Index = 0
    byte_length: Index
    byte_stride: Index = 0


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
    component_type: ComponentType
    normalized: bool = False
    count: Index
    type: str
    sparse: Sparse | None = None


class Draco(Record):
    """KHR_draco_mesh_compression."""

    buffer_view: Index
    attributes: dict[str, Index]


class PrimitiveExtensions(Record):
    """A primitive's extensions."""

    khr_draco_mesh_compression: Draco | None = None


class Primitive(Record):
    """The geometry of one draw."""

    attributes: dict[str, Index]
    indices: Index | None = None
    material: int | None = None
    mode: Literal[0, 1, 2, 3, 4, 5, 6] = 4
    targets: tuple[dict[str, Index], ...] = ()
    extensions: PrimitiveExtensions | None = None


class Mesh(Record):
    """A list of primitives."""

    primitives: tuple[Primitive, ...] = ()
    weights: tuple[Real, ...] = ()


class Image(Record):
    """An image, in a file or a buffer view."""

    uri: str | None = None
    buffer_view: Index | None = None


class Sampler(Record):
    """A texture's filters and wrap modes."""

    mag_filter: int = 9729
    wrap_s: int = 10497
    wrap_t: int = 10497


class ImageSource(Record):
    """An extension's choice of image."""

    source: Index | None = None


class TextureExtensions(Record):
    """A texture's extensions."""

    ext_texture_webp: ImageSource | None = None


class Texture(ImageSource):
    """An image with a sampler."""

    sampler: Index | None = None
    extensions: TextureExtensions | None = None


class TextureTransform(Record):
    """KHR_texture_transform."""

    offset: tuple[Real, Real] = (0, 0)
    rotation: Annotated[float, Field(ge=-1e6, le=1e6)] = 0
    scale: tuple[Real, Real] = (1, 1)
    tex_coord: UvSet | None = None


class TextureUseExtensions(Record):
    """The extensions of a use of a texture."""

    khr_texture_transform: TextureTransform | None = None


class TextureUse(Record):
    """A material's reference to a texture."""

    index: int
    tex_coord: UvSet = 0
    scale: Real = 1
    strength: Real = 1
    extensions: TextureUseExtensions | None = None


class MetallicRoughness(Record):
    """The core material's values."""

    base_color_factor: Rgba = (1, 1, 1, 1)
    base_color_texture: TextureUse | None = None
    metallic_factor: Amount = 1
    roughness_factor: Amount = 1
    metallic_roughness_texture: TextureUse | None = None


class SpecularGlossiness(Record):
    """KHR_materials_pbrSpecularGlossiness."""

    diffuse_factor: Rgba = (1, 1, 1, 1)
    diffuse_texture: TextureUse | None = None
    specular_factor: Rgb = (1, 1, 1)
    specular_glossiness_texture: TextureUse | None = None
    glossiness_factor: Amount = 1


class EmissiveStrength(Record):
    """KHR_materials_emissive_strength."""

    emissive_strength: Amount = 1


class MaterialExtensions(Record):
    """A material's extensions."""

    khr_materials_unlit: dict[str, object] | None = None
    khr_materials_emissive_strength: EmissiveStrength | None = None
    specular_glossiness: SpecularGlossiness | None = Field(
        default=None, alias="KHR_materials_pbrSpecularGlossiness"
    )


class Material(Record):
    """A material."""

    name: str | None = None
    pbr_metallic_roughness: MetallicRoughness = Field(default_factory=MetallicRoughness)
    normal_texture: TextureUse | None = None
    occlusion_texture: TextureUse | None = None
    emissive_texture: TextureUse | None = None
    emissive_factor: Rgb = (0, 0, 0)
    alpha_mode: Literal["OPAQUE", "MASK", "BLEND"] = "OPAQUE"
    alpha_cutoff: Amount = 0.5
    double_sided: bool = False
    extensions: MaterialExtensions = Field(default_factory=MaterialExtensions)


class Lens(Record):
    """A perspective or an orthographic projection."""

    yfov: Real | None = None
    ymag: Real | None = None


class Camera(Record):
    """A camera."""

    perspective: Lens | None = None
    orthographic: Lens | None = None


class Spot(Record):
    """A spot light's cone."""

    inner_cone_angle: Amount = 0
    outer_cone_angle: Amount = 0.7853981633974483


class Light(Record):
    """A light of KHR_lights_punctual."""

    type: Literal["directional", "point", "spot"]
    color: Rgb = (1, 1, 1)
    intensity: Amount = 1
    spot: Spot = Field(default_factory=Spot)


class Lights(Record):
    """The file's lights."""

    lights: tuple[Light, ...] = ()


class LightUse(Record):
    """A node's reference to a light."""

    light: Index


class Instancing(Record):
    """EXT_mesh_gpu_instancing."""

    attributes: dict[str, Index]


class NodeExtensions(Record):
    """A node's extensions."""

    khr_lights_punctual: LightUse | None = None
    ext_mesh_gpu_instancing: Instancing | None = None


class Node(Record):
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
    extensions: NodeExtensions = Field(default_factory=NodeExtensions)


class Skin(Record):
    """The joints that bend a mesh."""

    joints: Annotated[tuple[Index, ...], Field(min_length=1)]
    inverse_bind_matrices: Index | None = None


class Scene(Record):
    """A list of root nodes."""

    nodes: tuple[Index, ...] = ()


class RootExtensions(Record):
    """The file's extensions."""

    khr_lights_punctual: Lights = Field(default_factory=Lights)


class Root(Record):
    """The whole JSON document."""

    extensions_used: tuple[str, ...] = ()
    extensions_required: tuple[str, ...] = ()
    scene: Index = 0
    scenes: tuple[Scene, ...] = ()
    nodes: tuple[Node, ...] = ()
    meshes: tuple[Mesh, ...] = ()
    skins: tuple[Skin, ...] = ()
    cameras: tuple[Camera, ...] = ()
    materials: tuple[Material, ...] = ()
    textures: tuple[Texture, ...] = ()
    samplers: tuple[Sampler, ...] = ()
    images: tuple[Image, ...] = ()
    accessors: tuple[Accessor, ...] = ()
    buffer_views: tuple[BufferView, ...] = ()
    buffers: tuple[Buffer, ...] = ()
    extensions: RootExtensions = Field(default_factory=RootExtensions)
