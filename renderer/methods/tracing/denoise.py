"""Intel's Open Image Denoise, guided by normals and albedos."""

from collections.abc import Callable

import numpy as np

from renderer.arrays import Array
from renderer.errors import RendererError
from renderer.methods.tracing.sampling import first_hits
from renderer.methods.tracing.trace_scene import TraceScene

_PLACES = ((0.375, 0.125), (0.875, 0.375), (0.625, 0.875), (0.125, 0.625))
"""The guides must be anti-aliased, as the picture is."""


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
