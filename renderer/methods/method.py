"""What every method of drawing offers to the engine."""

from collections.abc import Collection, Iterator
from typing import Protocol

from renderer.arrays import Array
from renderer.finish.tiles import Flights
from renderer.prepared.frame_inputs import FrameInputs


class Method(Protocol):
    """One method at work on some inputs. A slow one advances in short steps."""

    inputs: FrameInputs

    @property
    def samples_done(self) -> int:
        """0 while `tiles` can give only a preview."""

    def steps(self) -> Iterator[float]:
        """Does the work, and yields the share that is done after each draw."""

    def tiles(self, sources: Collection[str]) -> Flights:
        """These pictures and channels in targets on the GPU, from the work that is done."""

    def channels_on_host(self, sources: Collection[str]) -> dict[str, Array]:
        """Those of the channels that it works out in NumPy, each (1, H, W, numbers)."""
