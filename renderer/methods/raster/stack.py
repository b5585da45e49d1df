"""Many small pictures gathered in one tall target, so that they are read back at once."""

from collections.abc import Callable
from functools import partial

from renderer.arrays import Array
from renderer.gpu.device import Device, Recent
from renderer.gpu.targets import Target, TargetKind
from renderer.prepared.frame_inputs import FrameInputs

_MOST_PIXELS = 2**21
_LARGEST_SIDE = 512
"""Such a picture is one tile at any number of samples."""
_MOST_IN_FLIGHT, _MOST_PIXELS_IN_FLIGHT = 8, 2**19


def is_worth_stacking(size: tuple[int, int]) -> bool:
    return max(size) <= _LARGEST_SIDE


def targets_in_flight(device: Device, first: FrameInputs) -> list[Callable[[TargetKind], Target]]:
    """Where each of several views gets its targets.

    The next view can then be set up while the driver fills the last, which one target would forbid.
    They are not the device's own, which preparing the next view may draw into.
    """
    if first.posed.batching.see_through:  # Peeling waits for the driver anyway.
        return [device.target]
    width, height = first.view.size
    count = min(_MOST_PIXELS_IN_FLIGHT // (width * height), _MOST_IN_FLIGHT)

    def target_in(slot: int, kind: TargetKind) -> Target:
        return kept.fetch((slot, kind), lambda: Target(device.gl, kind))

    # Each view may need a target for colour, one for linear and one for data.
    kept = device.latest(device, "targets in flight", count, lambda: Recent(3 * count))
    return [partial(target_in, slot) for slot in range(count)]


class Stack:
    """Fills an (N, H, W, channels) array. Each picture is drawn where a lone one would be, and then
    copied, so that it has the very same pixels."""

    def __init__(self, device: Device, name: str, pictures: Array) -> None:
        self._device, self._name, self._unread = device, name, pictures
        _, height, width, _ = pictures.shape
        self._capacity = min(_MOST_PIXELS // (width * height), device.largest_target // height)
        self._held = 0

    def add(self, drawn: Target, attachment: int) -> None:
        device, (width, height) = self._device, drawn.kind.size
        kind = drawn.kind._replace(
            size=(width, height * self._capacity),
            depth=False,
            channels=(drawn.kind.channels[attachment],),
        )
        stack = device.latest(
            device, f"stack of {self._name}", kind, lambda: Target(device.gl, kind)
        )
        stack.use()
        stack.framebuffer.viewport = (0, height * self._held, width, height)
        drawn.textures[attachment].use(0)
        device.cover(device.program("lib/fullscreen.vert", "raster/stack.frag", {}))
        self._held += 1
        if self._held in (self._capacity, len(self._unread)):
            stack.read_into(self._unread[: self._held].reshape(self._held * height, width, -1))
            self._unread, self._held = self._unread[self._held :], 0
