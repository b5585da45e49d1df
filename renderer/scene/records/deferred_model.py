"""The base of the package's pydantic models."""

import threading
from typing import Any

from pydantic import BaseModel, ConfigDict

_building = threading.RLock()


class DeferredModel(BaseModel):
    """A model whose validator is built at its first use, by one thread at a time."""

    model_config = ConfigDict(defer_build=True)

    @classmethod
    def model_rebuild(cls, **options: Any) -> bool | None:
        with _building:  # Before 2.14, pydantic has no lock of its own.
            return super().model_rebuild(**options)
