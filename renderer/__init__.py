"""A scene or a model file becomes a correct picture.

Start with `help(renderer.render)`. The names here are the public interface, and submodules are not.
They are imported on first use, so that the command can set its environment before NumPy starts.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from renderer.api import *  # noqa: F403
else:

    def __getattr__(name: str) -> Any:
        # `from renderer import limits` asks here first, while the package is still loading.
        if name == "__all__" or not (name.startswith("_") or find_spec(f"renderer.{name}")):
            api = import_module("renderer.api")
            globals().update({each: getattr(api, each) for each in ("__all__", *api.__all__)})
        if name not in globals():
            raise AttributeError(f"module 'renderer' has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return __getattr__("__all__")
