"""One traced picture, which can be looked at while it is refined."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from renderer.arrays import Array
from renderer.errors import RendererError
from renderer.finish.tiles import Drawn, Flights, tile_of, tiles_of
from renderer.gpu.device import Device
from renderer.gpu.targets import Rectangle, Target, TargetKind
from renderer.gpu.textures import Texture
from renderer.methods.tracing.photons import Photons
from renderer.methods.tracing.sampling import first_hits, follow_paths, traced_channels
from renderer.methods.tracing.trace_scene import TraceScene
from renderer.outputs import CHANNELS
from renderer.prepared.frame_inputs import FrameInputs
from renderer.shading.materials import MaterialFlag
from renderer.shading.tone_map import tone_map_defines

_PLACES = ((0.375, 0.125), (0.875, 0.375), (0.625, 0.875), (0.125, 0.625))
"""The guides must be anti-aliased, as the picture is."""

_DEFAULT_SAMPLES = {"raytrace": 16, "pathtrace": 64, "photon": 40}
_MOST_IN_A_PASS = 64
_LARGEST_PART = 2048
_PREVIEW_PIXELS = 25_000


class Tracing:
    """One frame of raytrace, pathtrace or photon, with the sums of its samples so far."""

    def __init__(self, device: Device, inputs: FrameInputs, part: Rectangle | None = None) -> None:
        """With `part`, only that much of the picture is traced."""
        self._device, self.inputs, self._traced = device, inputs, TraceScene(device, inputs)
        settings = inputs.settings
        is_occluded = settings.method == "raytrace" and settings.ambient_occlusion
        is_exact = settings.method == "raytrace" and not (
            is_occluded or self._traced.defines["ANY_AREA"]
        )
        default = 1 if is_exact and settings.antialias == 1 else _DEFAULT_SAMPLES[settings.method]
        self.samples, self.samples_done = settings.samples or default * (4 if is_occluded else 1), 0
        self._parts = tiles_of(part or (0, 0, *inputs.size), _LARGEST_PART)
        self._sums: list[Target] = []
        """For each part. They change only when a pass is complete."""
        self._denoised = denoiser(self._traced) if settings.denoise else None

    def steps(self) -> Iterator[float]:
        """Passes grow, for an early first look. With photons, each sample has a map of its own."""
        side = self._device.profile.trace_tile_side
        tiles = [(n, tile) for n, part in enumerate(self._parts) for tile in tiles_of(part, side)]
        shader = "raytrace" if self.inputs.settings.method == "raytrace" else "pathtrace"
        photons = Photons(self._traced) if self._traced.defines["PHOTONS"] else None
        self._sums, next_sums = self._zeros(), self._zeros()
        while (first := self.samples_done) < self.samples:
            count = 1 if photons else min(3 * first or 1, _MOST_IN_A_PASS, self.samples - first)
            samples, more = range(first, first + count), {}
            if photons:
                yield from (first / self.samples for _ in photons.shoot(first))
                more = photons.uniforms
            for done, (part, tile) in enumerate(tiles):
                for share, paths in follow_paths(self._traced, shader, tile, samples, **more):
                    if share == 1:
                        self._accumulate(paths, tile, part, next_sums[part])
                    if share == 1 and done + 1 == len(tiles):
                        self._sums, next_sums, self.samples_done = (
                            next_sums,
                            self._sums,
                            samples.stop,
                        )
                    yield (first + count * (done + share) / len(tiles)) / self.samples

    def _zeros(self) -> list[Target]:
        targets = [Target(self._device.gl, TargetKind(part[2:], "f4")) for part in self._parts]
        for target in targets:
            target.clear((0, 0, 0, 0))
        return targets

    def _accumulate(self, paths: Target, tile: Rectangle, part: int, into: Target) -> None:
        corner = tile[0] - self._parts[part][0], tile[1] - self._parts[part][1]
        into.use((*corner, *tile[2:]))
        self._device.shade(
            "trace/accumulate.frag",
            {},
            sums=self._sums[part].texture,
            path_sums=paths.texture,
            corner=corner,
        )

    def tiles(self, sources: Collection[str]) -> Flights:
        if not sources:
            return
        for part, sums, shares, placement in self._sums_to_show():
            for name in sources:
                yield [self._mean(name, part, sums, shares, placement)]

    def _sums_to_show(self) -> Iterator[tuple[Rectangle, Texture, Array, tuple[float, ...]]]:
        """Each part, its sums and `_neutral_shares`, and the scale and offset that lead to them."""
        if not self.samples_done:
            preview = self._preview()
            across, down = np.divide(preview.inputs.size, self.inputs.size).tolist()
            for part in self._parts:
                placement = across, down, across * part[0], down * part[1]
                yield part, preview._sums[0].texture, preview._neutral_shares, placement
        elif self._denoised or (self.inputs.shows_environment and self.inputs.underlay is not None):
            corrected = self._corrected_sums()
            for part in self._parts:
                texture = self._device.write_texture("sums", tile_of(corrected, part)[0])
                yield part, texture, tile_of(self._neutral_shares, part)[0], (1, 1, 0, 0)
        else:
            for part, sums in zip(self._parts, self._sums, strict=True):
                yield part, sums.texture, tile_of(self._neutral_shares, part)[0], (1, 1, 0, 0)

    @cached_property
    def _neutral_shares(self) -> Array:
        """(H, W, 1), or one texel for all: how much of each pixel takes the tone map `neutral`.

        By default that is up to each material, and a pixel follows what its rays meet first.
        """
        inputs, geometry = self.inputs, self._traced.geometry
        rolls_off = geometry.materials.have(MaterialFlag.ROLLS_OFF)[geometry.instance_materials]
        kinds = {*rolls_off.tolist(), *[inputs.sky_rolls_off] * inputs.shows_environment}
        if len(kinds) == 1:
            return np.full((1, 1, 1), kinds.pop() or inputs.settings.tonemap == "neutral", "f4")
        # For each instance: whether it rolls off, and whether it counts. The first row is for none.
        table = np.zeros((1 + len(inputs.posed.centers), 2), np.float32)
        table[0] = inputs.shows_environment
        table[geometry.ids] = np.column_stack([rolls_off, np.ones_like(rolls_off)])
        places = _PLACES if inputs.settings.antialias > 1 else [(0.5, 0.5)]
        met = [first_hits(self._traced, at)[0, ..., 1].astype(np.intp) for at in places]
        counts = table[np.array(met)].sum(axis=0)
        # Neighbours decide where those few rays have missed a sliver that others meet.
        padded = np.pad(counts, ((1, 1), (1, 1), (0, 0)))
        counts += 1e-3 * sliding_window_view(padded, (3, 3), (0, 1)).sum(axis=(3, 4))
        return np.asarray(counts[..., :1] / (counts[..., 1:] + 1e-9))

    def _preview(self) -> "Tracing":
        """One sample of a picture that is coarse enough to follow a drag."""
        inputs, (width, height) = self.inputs, self.inputs.size
        shrink = max(
            (width * height / _PREVIEW_PIXELS) ** 0.5, max(width, height) / _LARGEST_PART, 1
        )
        view = replace(
            inputs.view, size=(max(int(width / shrink), 1), max(int(height / shrink), 1))
        )
        settings = inputs.settings._with(samples=1, denoise=False)
        coarse = Tracing(self._device, replace(inputs.seen_in(view), settings=settings))
        for _ in coarse.steps():
            pass
        return coarse

    def _corrected_sums(self) -> Array:
        """(H, W, 4), after the steps that need the whole picture on the host."""
        inputs, (width, height) = self.inputs, self.inputs.size
        sums = np.empty((height, width, 4), np.float32)
        for (left, top, across, down), target in zip(self._parts, self._sums, strict=True):
            target.read_into(sums[top : top + down, left : left + across])
        if self._denoised:
            sums[..., :3] = self._denoised(sums[..., :3] / self.samples_done) * self.samples_done
        if self._denoised and self._traced.defines["GLASS_SHOWS_PAGE"]:  # Its share is noisy too.
            shares = sums[..., 3:].repeat(3, axis=2) / self.samples_done
            is_noisy = (shares[..., 0] > 0) & (shares[..., 0] != 1)
            sums[is_noisy, 3] = self._denoised(shares)[is_noisy, 1] * self.samples_done
        if inputs.shows_environment and inputs.underlay is not None:
            # The sky counts as covering, so the ground's shadow goes on where nothing is met.
            is_sky = first_hits(self._traced)[0, ..., :1] == 0
            sums[..., :3] *= 1 - is_sky * inputs.underlay[..., 3:]
        return sums

    def _mean(
        self, name: str, part: Rectangle, sums: Texture, shares: Array, placement: tuple[float, ...]
    ) -> Drawn:
        device, inputs, is_color = self._device, self.inputs, name == "color"
        defines = dict(tone_map_defines(inputs.settings if is_color else None))
        defines["IS_SRGB"] = is_color and inputs.settings.color_space == "srgb"
        defines |= {"ENCODE_SRGB": 0, "ANY_HIGH_EXPONENT": 0}
        defines["TONEMAP_NEUTRAL"] = is_color and bool(shares.any())
        underlay = np.zeros((1, 1, 4), np.float32) if inputs.underlay is None else inputs.underlay
        target = device.target(TargetKind(part[2:], "f1" if is_color else "f4", copy="mean"))
        target.use()
        device.shade(
            "trace/mean.frag",
            defines,
            underlay=device.write_texture("underlay", tile_of(underlay, part)[0]),
            sums=sums,
            neutral_shares=device.write_texture("neutral shares", shares),
            sums_from_pixel=placement,
            samples=max(self.samples_done, 1),
            background=(0, 0, 0, 0) if inputs.background is None else (*inputs.background, 1),
            exposure_factor=2.0**inputs.settings.exposure,
        )
        return Drawn(0, name, part, target)

    def channels_on_host(self, sources: Collection[str]) -> dict[str, Array]:
        wanted = [name for name in sources if name in CHANNELS]
        found = traced_channels(self._traced, wanted) if wanted else {}
        return {name: channel[None] for name, channel in found.items()}


def denoiser(traced: TraceScene) -> Callable[[Array], Array]:
    try:
        import pyoidn
    except ImportError:
        raise RendererError(
            "denoise needs an extra: pip install 'glsl-renderer[denoise]'"
        ) from None
    _, normal, albedo = np.mean([first_hits(traced, at)[..., :3] for at in _PLACES], axis=0)

    def denoised(radiance: Array) -> Array:
        return np.asarray(pyoidn.denoise(radiance, albedo=albedo, normal=normal, hdr=True))

    return denoised
