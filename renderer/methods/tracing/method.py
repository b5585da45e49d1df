"""One traced picture, which can be looked at while it is refined."""

from collections.abc import Collection, Iterator

import numpy as np

from renderer.arrays import Array
from renderer.gpu.device import Device
from renderer.methods.data_outputs import channels_for, data_outputs
from renderer.methods.tracing.channels import traced_channels
from renderer.methods.tracing.denoise import denoiser
from renderer.methods.tracing.photons import Photons
from renderer.methods.tracing.sampling import first_hits, tiles, trace_paths
from renderer.methods.tracing.trace_scene import TraceScene
from renderer.prepared.frame_inputs import FrameInputs
from renderer.shading.tone_map import color_output, linear_output

_DEFAULT_SAMPLES = {"raytrace": 16, "pathtrace": 64, "photon": 40}
_MOST_IN_A_PASS = 64


class Tracing:
    """One frame of raytrace, pathtrace or photon, with the samples so far."""

    def __init__(self, device: Device, inputs: FrameInputs) -> None:
        self.inputs, self._traced = inputs, TraceScene(device, inputs)
        settings, (width, height) = inputs.settings, inputs.view.size
        is_occluded = settings.method == "raytrace" and settings.ambient_occlusion
        is_exact = settings.method == "raytrace" and not (
            is_occluded or self._traced.defines["ANY_AREA"]
        )
        default = 1 if is_exact and settings.antialias == 1 else _DEFAULT_SAMPLES[settings.method]
        self.samples, self.samples_done = settings.samples or default * (4 if is_occluded else 1), 0
        self._sums = np.zeros((height, width, 4))
        self._denoised = denoiser(self._traced) if settings.denoise else None

    def steps(self) -> Iterator[float]:
        """Passes grow, for an early first look. With photons, each sample has a map of its own."""
        parts, sums = tiles(self.inputs.view.size), np.empty((1, *self._sums.shape), np.float32)
        shader = "raytrace" if self.inputs.settings.method == "raytrace" else "pathtrace"
        photons = Photons(self._traced) if self._traced.defines["PHOTONS"] else None
        while (first := self.samples_done) < self.samples:
            count = 1 if photons else min(3 * first or 1, _MOST_IN_A_PASS, self.samples - first)
            samples, more = range(first, first + count), {}
            if photons:
                yield from (first / self.samples for _ in photons.shoot(first))
                more = photons.uniforms
            for number, tile in enumerate(parts):
                left, top, width, height = tile
                part = sums[:, top : top + height, left : left + width]
                for share in trace_paths(self._traced, shader, tile, samples, part, **more):
                    if share == 1 and tile is parts[-1]:
                        self._sums, self.samples_done = self._sums + sums[0], samples.stop
                    yield (first + count * (number + share) / len(parts)) / self.samples

    def arrays(self, outputs: Collection[str]) -> dict[str, Array]:
        arrays: dict[str, Array] = {}
        if self.samples_done:
            means = (self._sums / self.samples_done).astype(np.float32)
            radiance, coverage = means[..., :3], (1 - means[..., 3:]).clip(0, 1)
            radiance = self._denoised(radiance) if self._denoised else radiance
            if self.inputs.shows_environment and self.inputs.underlay is not None:
                # The sky counts as covering, so the ground's shadow goes on where nothing is met.
                is_sky = first_hits(self._traced)[0, ..., :1] == 0
                radiance = radiance * (1 - is_sky * self.inputs.underlay[..., 3:])
            for name, output in (("color", color_output), ("linear", linear_output)):
                arrays |= {name: output(self.inputs, radiance, coverage)} if name in outputs else {}
        flat = self.inputs.posed.flat
        if wanted := channels_for(flat, outputs):
            channels = traced_channels(self._traced, wanted)
            arrays |= data_outputs(channels, flat, outputs, self.inputs.view.scale)
        return arrays
