"""Points and lines in a traced picture. Having no size in the world, they are rasterised."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from renderer.arrays import Array
from renderer.finish.backdrop import over
from renderer.finish.tiles import PICTURES, Flights, gathered
from renderer.gpu.device import Device
from renderer.methods.method import Method
from renderer.methods.raster import method as raster


class WithPointsAndLines:
    """Another method's surfaces, and the points and lines that those do not hide."""

    def __init__(self, device: Device, surfaces: Method) -> None:
        self._device, self._surfaces, self.inputs = device, surfaces, surfaces.inputs
        self._alone = replace(
            self.inputs,
            settings=self.inputs.settings._with(overlay=(), shadows=False),
            underlay=None,
            is_cut_out=True,
            holds_out_surfaces=True,
        )

    @property
    def samples_done(self) -> int:
        return self._surfaces.samples_done

    def steps(self) -> Iterator[float]:
        return self._surfaces.steps()

    def tiles(self, sources: Collection[str]) -> Flights:
        device = self._device
        yield from self._surfaces.tiles([name for name in sources if name not in PICTURES])
        for name in (name for name in sources if name in PICTURES):
            for flight in self._surfaces.tiles([name]):
                for drawn in flight:
                    # A copy, since the rasteriser may have drawn it, and is about to draw again.
                    back = gathered(device, [[drawn]], drawn.tile, "surfaces")[name].texture
                    own = raster.draw(device, self._alone, [name], drawn.tile)
                    front = gathered(device, own, drawn.tile, "points and lines")[name]
                    yield [over(device, front, back, self.inputs, is_encoded=name == "color")]

    def channels_on_host(self, sources: Collection[str]) -> dict[str, Array]:
        if set(sources).issubset(PICTURES):
            return {}
        if not (traced := self._surfaces.channels_on_host({*sources, "depth"})):
            return {}
        drawn = raster.channels(self._device, self._alone, traced)
        near, far = drawn["depth"], traced["depth"]
        shows = (near > 0) & ((far == 0) | (near < far))
        return {name: np.where(shows, drawn[name], traced[name]) for name in traced}
