"""`renderer doctor`: which back ends work, and whether the chosen one draws correctly."""

import argparse
import math
import os
import platform
from importlib.metadata import version

from renderer import __version__
from renderer.cli import options
from renderer.cli.options import Flag
from renderer.errors import ContextError, RendererError
from renderer.gpu import nvidia
from renderer.gpu.backends import DEVICE_VARIABLE, Candidate, candidates, egl_devices, unused_gpu
from renderer.gpu.device import Device
from renderer.headless import Renderer
from renderer.study import self_check

_TRIAL = {
    "objects": [{"shape": "sphere", "material": {"color": 0, "emission": "#ff8000"}}],
    "render": {"size": [16, 16]},
}
_PACKAGES = ("moderngl", "glcontext", "numpy", "pillow", "pydantic")
_VARIABLES = (DEVICE_VARIABLE, nvidia.VISIBLE_DEVICES, "NVIDIA_DRIVER_CAPABILITIES")
_LIMITS = (
    "TEXTURE_SIZE",
    "TEXTURE_IMAGE_UNITS",
    "VERTEX_ATTRIBS",
    "UNIFORM_BLOCK_SIZE",
    "COLOR_TEXTURE_SAMPLES",
)

FLAGS = (
    Flag("--check", "Also test that the driver draws every method correctly, and print a report."),
    *options.CONTEXT,
)


def run(arguments: argparse.Namespace) -> int:
    print(f"renderer {__version__}, Python {platform.python_version()}, {platform.platform()}")
    working: dict[Candidate, str] = {}
    for candidate in candidates(arguments.backend, arguments.device):
        try:
            device_name, opengl_version = _try_drawing(candidate)
        except RendererError as error:
            print(f"{candidate.name}: fails. {error}\n    {candidate.remedy}")
        else:
            print(f"{candidate.name}: works. {device_name}, OpenGL {opengl_version}")
            working[candidate] = device_name
    _print_cuda_numbers()
    if not working:
        print("No back end works. Any one is enough.")
        return 1
    chosen = next(iter(working))
    print(f"{arguments.backend} uses {chosen.name}.")
    if advice := unused_gpu(working[chosen]):
        print(f"warning: {advice}")
    return _check(chosen) if arguments.check else 0


def _try_drawing(candidate: Candidate) -> tuple[str, str]:
    """The device's name and its version of OpenGL."""
    context = candidate.open()
    with Renderer._using(Device(context)) as renderer:
        middle = renderer.render(_TRIAL).color[8, 8].tolist()
    if middle != [255, 128, 0, 255]:
        raise ContextError(f"{renderer.device_name} drew {middle} for [255, 128, 0, 255]")
    return renderer.device_name, context.driver["GL_VERSION"]


def _print_cuda_numbers() -> None:
    for name in _VARIABLES:
        if name in os.environ:
            print(f'{name} is "{os.environ[name]}".')
    devices = egl_devices()
    granted = nvidia.granted(devices)
    for device in devices:
        if device in granted and device.cuda_number is not None:
            print(f"egl device {device.number} is CUDA device {device.cuda_number}.")
        elif device.is_nvidia and device not in granted:
            print(f"egl device {device.number} is hidden by {nvidia.VISIBLE_DEVICES}.")


def _check(candidate: Candidate) -> int:
    context = candidate.open()
    driver = context.driver
    print(f"\nChecking {candidate.name}, by {driver['GL_VENDOR']}.")
    print(", ".join(f"{name} {version(name)}" for name in _PACKAGES))
    print(", ".join(f"{name.lower()} {driver[f'GL_MAX_{name}']}" for name in _LIMITS))
    print(f"\n{'':6}{'':38}{'error':>8}{'allowed':>9}")
    outcomes = []
    with Renderer._using(Device(context)) as renderer:
        for name, measure, tolerance in self_check.checks():
            try:
                error, failure = float(abs(measure(renderer)).max()), ""
            except RendererError as refusal:
                error, failure = math.inf, str(refusal)
            outcomes.append(error <= tolerance)
            verdict, figures = "ok" if outcomes[-1] else "FAIL", f"{error:8.4f}{tolerance:9.4f}"
            print(f"{verdict:6}{name:38}{figures}  {failure}".rstrip(), flush=True)
    print(f"\n{sum(outcomes)} of {len(outcomes)} checks pass.")
    if not all(outcomes):
        print(
            "Pictures from this device may be wrong. Please put this whole report in a bug report."
        )
    return int(not all(outcomes))
