"""Stand-ins for PyTorch's tensors and for Open3D, which are too large to install for the tests.

Open3D's follow the attributes, and the habits, of version 0.20.
"""

from types import SimpleNamespace

import numpy as np


class TorchTensor:
    """A tensor that refuses to be an array while it has a gradient or is on a GPU."""

    def __init__(self, values, dtype=None, hindrances=("gradient", "gpu")):
        self._values, self._hindrances = np.asarray(values, dtype), set(hindrances)
        self.shape = self._values.shape

    def __len__(self):
        return len(self._values)

    def detach(self):
        return TorchTensor(self._values, hindrances=self._hindrances - {"gradient"})

    def cpu(self):
        return TorchTensor(self._values, hindrances=self._hindrances - {"gpu"})

    def numpy(self):
        if self._hindrances:
            raise (TypeError if "gpu" in self._hindrances else RuntimeError)(self._hindrances)
        return self._values

    def __array__(self, dtype=None, copy=None):
        return self.numpy()


class ArrayLike:
    """An array of JAX's kind, with nothing but `__array__`."""

    def __init__(self, values, dtype=None):
        self._values = np.asarray(values, dtype)

    def __len__(self):
        return len(self._values)

    def __array__(self, dtype=None, copy=None):
        return self._values


class Open3DGeometry(SimpleNamespace):
    """Any of its geometries. They differ only in their attributes."""

    __module__ = "open3d.pybind.geometry"


class Open3DImage(ArrayLike):
    """A legacy image."""

    def is_empty(self):
        return not self._values.size


class TensorMap:
    """A tensor geometry's arrays. It has no `get`, and a missing attribute is a KeyError."""

    def __init__(self, **arrays):
        self._arrays = arrays

    def __contains__(self, name):
        return name in self._arrays

    def __getitem__(self, name):
        return open3d_tensor(self._arrays[name])

    __getattr__ = __getitem__


def open3d_tensor(values):
    return SimpleNamespace(cpu=lambda: SimpleNamespace(numpy=lambda: np.asarray(values)))


def legacy_mesh(vertices, triangles, **given):
    """What it was not given is empty, not missing."""
    absent = (
        "vertex_normals",
        "vertex_colors",
        "triangle_uvs",
        "triangle_material_ids",
        "textures",
    )
    attributes = {name: [] for name in absent} | given
    return Open3DGeometry(vertices=vertices, triangles=triangles, **attributes)
