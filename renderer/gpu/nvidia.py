"""NVIDIA's GPUs: which ones this process may use, and why OpenGL may have missed them."""

import os
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path

from renderer.gpu.egl import EglDevice

VISIBLE_DEVICES = "CUDA_VISIBLE_DEVICES"
ROOT = Path("/")
_VENDOR_FOLDERS = ("etc/glvnd/egl_vendor.d", "usr/share/glvnd/egl_vendor.d")


def granted(devices: Sequence[EglDevice]) -> list[EglDevice]:
    """The NVIDIA devices that CUDA_VISIBLE_DEVICES leaves to this process, in CUDA's order."""
    nvidia = [device for device in devices if device.is_nvidia]
    if (listed := _listed()) is None:
        return sorted(nvidia, key=lambda device: (device.cuda_number is None, device.cuda_number))
    seen = {device.cuda_number: device for device in nvidia if device.cuda_number is not None}
    if len(seen) <= len(listed):
        # CUDA has applied the variable, and numbered what is left from 0.
        return [seen[number] for number in sorted(seen)]
    # It has not, as when the variable was set after CUDA started. The numbers are the machine's.
    numbers = dict.fromkeys(int(entry) for entry in listed if entry.isdecimal())
    return [seen[number] for number in numbers if number in seen]


def _listed() -> list[str] | None:
    """The variable's numbers and UUIDs. CUDA stops at the first entry that is neither, as -1 is."""
    if (value := os.environ.get(VISIBLE_DEVICES)) is None:
        return None
    entries = (entry.strip() for entry in value.split(","))
    return list(takewhile(lambda e: e.isdecimal() or e.startswith(("GPU-", "MIG-")), entries))


def remedies(devices: Sequence[EglDevice]) -> list[str]:
    """What would let OpenGL use the GPU, given the devices that EGL lists."""
    if any(device.is_nvidia for device in devices):
        if granted(devices):
            return ["Its EGL device does not open. `renderer doctor` says why."]
        value = os.environ[VISIBLE_DEVICES]
        return [
            f'{VISIBLE_DEVICES} is "{value}", which names none of its GPUs. Change or unset it.'
        ]
    found = []
    capabilities = os.environ.get("NVIDIA_DRIVER_CAPABILITIES", "").split(",")
    if not {"graphics", "all"} & set(capabilities):
        found.append(
            "In Docker, add `-e NVIDIA_DRIVER_CAPABILITIES=graphics,compute,utility`: "
            "`--gpus all` alone mounts no OpenGL driver."
        )
    if not any(any((ROOT / folder).glob("*nvidia*.json")) for folder in _VENDOR_FOLDERS):
        found.append(
            f"EGL finds the driver by /{_VENDOR_FOLDERS[1]}/10_nvidia.json, which is missing. "
            'It holds {"file_format_version":"1.0.0","ICD":{"library_path":"libEGL_nvidia.so.0"}}'
        )
    found.append(
        "The host needs the driver's OpenGL part, libEGL_nvidia.so.0 (Debian: libegl-nvidia0; "
        "Ubuntu: libnvidia-gl-VERSION), and libegl1."
    )
    return found
