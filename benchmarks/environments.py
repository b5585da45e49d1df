"""The peers, installed apart from the product, below .peers/."""

import subprocess
import sys
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
# pyrender pins an old PyOpenGL and bpy an old NumPy, so each has an environment to itself.
_PACKAGES = {
    "pyrender": ["pyrender"],
    "cycles": ["bpy"],
    "others": ["vtk", "pygfx", "f3d", "mujoco", "moderngl", "numpy"],
}


@cache
def python_with(package: str) -> str:
    group = next(name for name, packages in _PACKAGES.items() if package in packages)
    folder = ROOT / ".peers" / group
    stamp = folder / "ready"
    wanted = " ".join(_PACKAGES[group])
    if not stamp.exists() or stamp.read_text() != wanted:
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin/pip", "install", "--quiet", *_PACKAGES[group]], check=True)
        stamp.write_text(wanted)
    return str(folder / "bin/python")


def version_of(package: str) -> str:
    script = f"from importlib.metadata import version; print(version({package!r}))"
    return subprocess.check_output([python_with(package), "-c", script], text=True).strip()
