"""The parameters of a COLLADA effect, and the textures that they lead to."""

import base64

import numpy as np

from renderer.arrays import Array, normalized
from renderer.errors import SceneError
from renderer.formats.models.collada.document import Document, below, described, first, text_at
from renderer.formats.models.xml_text import Element
from renderer.formats.pictures.images import decode_image
from renderer.scene.records.mistakes import shown
from renderer.scene.textures import Image, Texture, parse_image

_WRAPS = {"": "repeat", "WRAP": "repeat", "MIRROR": "mirror", "CLAMP": "clamp", "NONE": "clamp"}


class TextureReader:
    """The reader of one material's textures. `images` is shared by all of a file's materials."""

    def __init__(
        self, document: Document, params: dict[str, Element], images: dict[Element, Image | None]
    ) -> None:
        self.uv_names: list[str] = []
        """The effect's names for the first and the second uv set."""
        self._document = document
        self._params = params
        self._images = images

    def texture(self, use: Element | None) -> Texture | None:
        """What a <texture> shows, or None after a warning."""
        if use is None:
            return None
        document, name = self._document, use.get("texture", "")
        sampler, image_name = self._chain(name)
        source = document.find(image_name, "image")
        if source is None:
            named = below(document.root, "library_images/image")
            source = next((each for each in named if each.get("name") == image_name), None)
        if source is None:
            document.warn(f"a texture is left out: there is no <image> {shown(image_name)}", use)
            return None
        if (image := self._image(source)) is None:
            return None
        uv_name = use.get("texcoord", "")
        if uv_name not in self.uv_names:
            if len(self.uv_names) == 2:
                document.warn(
                    f"the texture {shown(name)} is left out: it needs a third uv set", use
                )
                return None
            self.uv_names.append(uv_name)
        sampler = use if sampler is None else sampler
        return Texture(
            image=image,
            scale=[self._placement(use, f"repeat{axis}", 1) for axis in "UV"],
            offset=[self._placement(use, f"offset{axis}", 0) for axis in "UV"],
            rotation=self._placement(use, "rotateUV", 0),
            wrap=[self._wrap(use, sampler, *axes) for axes in ("sU", "tV")],
            filter="nearest" if text_at(sampler, "magfilter") == "NEAREST" else "linear",
            uv_set=1 if self.uv_names.index(uv_name) else 0,
        )

    def _chain(self, name: str) -> tuple[Element | None, str]:
        """The sampler and the image's id. A texture should name a sampler, that a surface, and
        that an image, but exporters skip any of the steps."""
        sampler = first(self._params[name], "sampler2D") if name in self._params else None
        if sampler is not None:
            if (link := sampler.child("instance_image")) is not None:
                return sampler, link.get("url", "")
            name = text_at(sampler, "source")
        if name in self._params:
            name = text_at(self._params[name], "surface/init_from") or name
        return sampler, name

    def _placement(self, use: Element, key: str, default: float) -> float:
        """Maya and 3ds Max write these in an extra."""
        given = first(use, f"extra/technique/{key}")
        return default if given is None else float(self._document.floats(given, 1)[0])

    def _wrap(self, use: Element, sampler: Element, axis: str, maya_axis: str) -> str:
        if is_on(text_at(use, f"extra/technique/mirror{maya_axis}")):
            return "mirror"
        mode = text_at(sampler, f"wrap_{axis}")
        if not mode and not is_on(text_at(use, f"extra/technique/wrap{maya_axis}") or "1"):
            return "clamp"
        if mode not in _WRAPS:
            self._document.warn(f"the wrap mode {shown(mode)} is drawn as CLAMP", sampler)
        return _WRAPS.get(mode, "clamp")

    def _image(self, source: Element) -> Image | None:
        if source not in self._images:
            try:
                self._images[source] = self._load(source)
            except SceneError as error:
                self._document.warn(f"a texture is left out: {error}", source)
                self._images[source] = None
        return self._images[source]

    def _load(self, source: Element) -> Image:
        name = text_at(source, "init_from/ref") or text_at(source, "init_from")
        digits = text_at(source, "data") or text_at(source, "init_from/hex")
        if not (name or digits):
            raise SceneError(f"{described(source)} names no file")
        if not digits and not name.startswith("data:"):
            return self._document.image_file(name)
        try:
            data = bytes.fromhex("".join(digits.split())) or base64.b64decode(
                name.partition(",")[2]
            )
        except ValueError:
            raise SceneError(f"the data in {described(source)} is malformed") from None
        return Image(decode_image(data, described(source)))


def is_on(text: str) -> bool:
    return text.lower() in ("1", "true")


def levels_of(image: Image) -> Array:
    """(H, W, 4) from 0 to 1, not decoded."""
    return np.asarray(image.pixels / np.float32(255 if image.pixels.dtype == np.uint8 else 1))


def with_levels(texture: Texture, levels: Array) -> Texture:
    """The texture with another picture, given from 0 to 1."""
    return texture._with(image=parse_image(np.rint(255 * levels.clip(0, 1)).astype(np.uint8)))


def as_normal_map(texture: Texture | None) -> Texture | None:
    """Exporters put normals and heights alike in <bump>. Heights are grey."""
    if texture is None or np.ptp(texture.image.mean[:3]) > 0.15:
        return texture
    if min(texture.image.pixels.shape[:2]) < 2:
        return None
    # As in MTL, white stands four texels above black.
    down, across = np.gradient(4 * levels_of(texture.image)[..., 0])
    return with_levels(
        texture, (normalized(np.dstack([-across, down, np.ones_like(down)])) + 1) / 2
    )
