"""Stand-ins for modules that our libraries import, and that one picture does not use.

Each is still imported if anything asks for it.
"""

import os
import sys
import threading
from importlib import import_module
from importlib.util import find_spec, module_from_spec
from types import ModuleType
from typing import Any

# None may be a package, whose submodules would then load twice.
_SELDOM_USED = ("base64", "hashlib", "pickle", "secrets", "subprocess", "tempfile")
_OPTIONAL = ("bz2", "lzma")
"""A Python may be built without these, and libraries find that out by importing them."""
_PLUGIN_LOADER = "pydantic.plugin._loader"
_replacing = threading.Lock()


def install() -> None:
    """Before NumPy and pydantic are imported."""
    present = [name for name in _OPTIONAL if find_spec(f"_{name}")]
    stand_ins = [StandIn(name) for name in (*_SELDOM_USED, *present)]
    if os.environ.get("PYDANTIC_DISABLE_PLUGINS") == "1":
        stand_ins.append(_NoPlugins(_PLUGIN_LOADER))
    for each in stand_ins:
        sys.modules.setdefault(each.__name__, each)
    # pyrr's __init__ imports every one of its modules. Without it, ours still finds matrix44.
    if "pyrr" not in sys.modules and (spec := find_spec("pyrr")):
        sys.modules["pyrr"] = module_from_spec(spec)


class StandIn(ModuleType):
    """A module that is imported when an attribute is asked for.

    importlib's LazyLoader will not do: a second `import` statement already loads its module.
    """

    def __getattr__(self, name: str) -> Any:
        # `inspect` asks every module for its file, and `from` asks for its path.
        if name in ("__file__", "__path__"):
            raise AttributeError(name)
        with _replacing:
            if sys.modules.get(self.__name__) is self:
                del sys.modules[self.__name__]
        return getattr(import_module(self.__name__), name)


class _NoPlugins(StandIn):
    """For pydantic's plugin loader, which imports 40 modules even when turned off."""

    @staticmethod
    def get_plugins() -> tuple[()]:
        return ()
