"""Choosing a back end and a device."""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple, get_args

from renderer.errors import ContextError, SceneError, suggestion, warn
from renderer.gpu import egl, nvidia
from renderer.gpu.contexts import HeadlessContext, refuse_forked_child
from renderer.gpu.egl import EglDevice

Backend = Literal["auto", "egl", "native", "osmesa"]
BACKENDS: tuple[Backend, ...] = get_args(Backend)
DEVICE_VARIABLE = "RENDERER_DEVICE"
ON_THE_CPU = "drawing on the CPU"
"""How the warning about an unused GPU begins."""

_LINUX_REMEDIES = {
    "egl": "Install the GPU's driver, or Mesa: apt install libegl1 libgl1 libegl-mesa0 "
    "libgl1-mesa-dri (Fedora: dnf install mesa-libEGL mesa-libGL mesa-dri-drivers)",
    "native": "It needs a display, and: apt install libgl1 libglx-mesa0 libgl1-mesa-dri",
    "osmesa": "apt install libosmesa6 (Fedora: dnf install mesa-libOSMesa)",
}
_SOFTWARE = re.compile("llvmpipe|softpipe|swrast|swiftshader|software|basic render", re.IGNORECASE)
_has_warned = False


class NoSuchDevice(ContextError, SceneError):
    """The error for a device number that the machine does not have."""


class Candidate(NamedTuple):
    """A back end and device that may give a context."""

    backend: str
    device: int | None = None
    obstacle: str = ""
    """Why it will not, if that is known beforehand."""

    @property
    def name(self) -> str:
        return self.backend if self.device is None else f"{self.backend} device {self.device}"

    @property
    def remedy(self) -> str:
        if sys.platform == "linux":
            return _LINUX_REMEDIES[self.backend]
        return "Update the GPU's driver." if self.backend == "native" else "It comes with Mesa."

    def open(self) -> HeadlessContext:
        if self.obstacle:
            raise ContextError(self.obstacle)
        return HeadlessContext(self.backend, self.device)


def candidates(backend: str = "auto", device: int | None = None) -> Iterator[Candidate]:
    """Each EGL device that may be used, then the window system's context, then OSMesa."""
    refuse_forked_child()
    if egl.preloading.is_alive():
        egl.preloading.join()
    if backend not in BACKENDS:
        raise SceneError(f'unknown back end "{backend}". {suggestion(backend, BACKENDS)}')
    if device is None and backend in ("auto", "egl"):
        device = _device_from_environment()
    if device is not None and backend not in ("auto", "egl"):
        raise SceneError(f"only the egl back end has devices to choose from, not {backend}")
    if backend == "egl" or (backend == "auto" and (sys.platform == "linux" or device is not None)):
        yield from _egl_candidates(device)
    for other in ("native", "osmesa"):
        if backend in ("auto", other) and device is None:
            yield Candidate(other)


def _device_from_environment() -> int | None:
    if not (named := os.environ.get(DEVICE_VARIABLE)):
        return None
    if not named.isdecimal():
        raise SceneError(
            f'{DEVICE_VARIABLE} must be a number from `renderer doctor`, not "{named}"'
        )
    return int(named)


def _egl_candidates(chosen: int | None) -> list[Candidate]:
    try:
        devices = egl.list_devices()
    except OSError as error:
        return [Candidate("egl", chosen, str(error))]
    numbers = [device.number for device in devices]
    if chosen is not None:
        if chosen not in numbers:
            raise NoSuchDevice(f"there is no EGL device {chosen!r}, only {numbers}")
        return [Candidate("egl", chosen)]
    software = [device for device in devices if device.is_software]
    granted = nvidia.granted(devices) if any(device.is_nvidia for device in devices) else []
    usable = [*granted, *_other_gpus(devices), *software]
    if not usable:
        return [Candidate("egl", None, f"{nvidia.VISIBLE_DEVICES} hides every device")]
    return [Candidate("egl", device.number) for device in usable]


def _other_gpus(devices: Sequence[EglDevice]) -> list[EglDevice]:
    return [device for device in devices if not device.is_nvidia and not device.is_software]


def egl_devices() -> list[EglDevice]:
    """None at all where there is no EGL."""
    try:
        return egl.list_devices()
    except OSError:
        return []


def open_context(backend: str, device: int | None) -> HeadlessContext:
    """From the first candidate that works."""
    global _has_warned
    report = []
    for candidate in candidates(backend, device):
        try:
            context = candidate.open()
        except ContextError as error:
            report.append(f"  {candidate.name}: {error}\n    {candidate.remedy}")
            continue
        is_chosen = backend == "osmesa" or device is not None or os.environ.get(DEVICE_VARIABLE)
        if not (is_chosen or _has_warned) and (advice := unused_gpu(context.driver["GL_RENDERER"])):
            _has_warned = True
            warn(advice)
        return context
    advice = "\n".join(nvidia.remedies(egl_devices())) if _has_nvidia_gpu() else ""
    raise ContextError("\n".join(["no usable OpenGL 3.3 context. Tried:", *report, advice]).strip())


def _has_nvidia_gpu() -> bool:
    """By its device file, which a container has only for the GPUs that it was given."""
    return any(nvidia.ROOT.glob("dev/nvidia[0-9]*"))


def unused_gpu(device_name: str) -> str | None:
    """What to tell a user whose device is software although the machine has an NVIDIA GPU."""
    if not (_SOFTWARE.search(device_name) and _has_nvidia_gpu()):
        return None
    return "\n  ".join(
        [
            f"{ON_THE_CPU}, with {device_name}, although this machine has an NVIDIA GPU.",
            *nvidia.remedies(egl_devices()),
        ]
    )


def spread_device(backend: str, device: int | None, slot: int) -> int | None:
    """The device of a batch's worker. They take the GPUs in turn, unless the user chose one."""
    if device is not None or os.environ.get(DEVICE_VARIABLE) or backend not in ("auto", "egl"):
        return device
    devices = egl_devices()
    gpus = nvidia.granted(devices)
    # Older drivers do not name their vendor, so a hidden GPU may pass for another make.
    if not (gpus and nvidia.VISIBLE_DEVICES in os.environ):
        gpus += _other_gpus(devices)
    if len(gpus) < 2:
        return None
    usable = [gpu.number for gpu in gpus if _opens(gpu.number)]
    return usable[slot % len(usable)] if usable else None


def _opens(device: int) -> bool:
    try:
        Candidate("egl", device).open().release()
    except ContextError:
        return False
    return True
