"""An environment picture, blurred for each roughness."""

import numpy as np

from renderer.arrays import Array
from renderer.gpu.textures import TextureData
from renderer.prepared.objects.meshes import derived
from renderer.scene.color.colors import ColorSpace, decode_srgb
from renderer.scene.lights import Light
from renderer.scene.textures import Image
from renderer.shading.albedo_table import albedo_texture

_ROUGHNESSES = np.linspace(0, 1, 9)
_WHITE = Image(np.ones((1, 1, 4), np.float32))
_ROUND_THE_POLES = True, False, False
"""Which axes repeat."""


def radiance_of(light: Light, space: ColorSpace) -> Array:
    """(H, W, 3) float32, before the light's colour."""
    pixels = (light.image or _WHITE).pixels[..., :3]
    if pixels.dtype != np.uint8:
        return pixels
    levels = np.arange(256) / 255
    return np.asarray((decode_srgb(levels) if space == "srgb" else levels).astype("f4")[pixels])


def resized(picture: Array, height: int) -> Array:
    """To twice as wide as high, keeping its light: averaged by area, or interpolated."""
    for axis, length in enumerate((height, 2 * height)):
        old = picture.shape[axis]
        if old > length:
            edges = np.linspace(0, old, length + 1)
            weights = np.diff(np.clip(edges[:, None] - np.arange(old), 0, 1), axis=0)
            weights *= np.sin((np.arange(old) + 0.5) / old * np.pi) if axis == 0 else 1
        else:
            gaps = (np.arange(length)[:, None] + 0.5) * old / length - 0.5 - np.arange(old)
            gaps = (gaps + old / 2) % old - old / 2 if axis else gaps
            weights = np.maximum(1 - np.abs(gaps), 0)
        weights = (weights / weights.sum(axis=1, keepdims=True)).astype("f4")
        picture = np.moveaxis(np.tensordot(weights, picture, (1, axis)), 0, axis)
    return picture


def _blur(picture: Array, roughness: float) -> Array:
    """By the GGX lobe seen head-on. It is the same all round y, so an FFT does each row."""
    height, width, _ = picture.shape
    polar = ((np.arange(height) + 0.5) / height * np.pi).astype("f4")
    turns = np.cos(np.arange(width, dtype="f4") / width * 2 * np.pi)
    sines, cosines = np.sin(polar), np.cos(polar)
    cosine = np.outer(cosines, cosines)[..., None] + np.outer(sines, sines)[..., None] * turns
    spread = (1 + cosine) / 2 * np.float32(roughness**4 - 1) + 1
    kernel = np.maximum(cosine, 0) / spread**2 * sines[:, None]
    kernel /= kernel.sum(axis=(1, 2), keepdims=True)
    spectrum = np.fft.rfft(kernel).real.transpose(2, 0, 1) @ np.fft.rfft(picture, axis=1).swapaxes(
        0, 1
    )
    return np.maximum(np.fft.irfft(spectrum.swapaxes(0, 1), width, axis=1), 0)


def blurred_environment(light: Light, space: ColorSpace) -> TextureData:
    """A layer for each roughness."""

    def layers() -> TextureData:
        picture = radiance_of(light, space)
        height = min(max(len(picture), 32), 512)
        blurred = [picture]
        for roughness in _ROUGHNESSES[1:]:
            enough = 128 if roughness < 0.3 else 64 if roughness < 0.5 else 32  # Rows for its lobe.
            blurred.append(_blur(resized(picture, min(height, enough)), roughness))
        texels = np.array([resized(each, height) for each in blurred], np.float32)
        return TextureData(texels, "2D_ARRAY", repeats=_ROUND_THE_POLES)

    return derived(light.image or _WHITE, ("blurred", space), layers)


def environment_textures(light: Light, space: ColorSpace) -> dict[str, TextureData]:
    """For shaders/lib/environment.glsl, by the samplers' names."""
    blurred = blurred_environment(light, space)
    return {"blurred_environment": blurred, "albedo_table": albedo_texture()}


def sharp_environment(light: Light, space: ColorSpace, largest_side: int) -> TextureData:
    def within_limit() -> TextureData:
        picture = radiance_of(light, space)
        if max(picture.shape) > largest_side:
            picture = resized(picture, largest_side // 2)
        return TextureData(picture, repeats=_ROUND_THE_POLES)

    return derived(light.image or _WHITE, ("sharp", space, largest_side), within_limit)
