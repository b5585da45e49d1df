import gc
import os
import signal
from pathlib import Path

import pytest
from support.environment import unavailable

import renderer

BACKENDS = os.environ.get("RENDERER_TEST_BACKENDS", "egl,osmesa").split(",")


def pytest_collection_finish():
    """The tests' imports leave many objects, which every garbage collection would search."""
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def interruptible():
    """A run in the background ignores Ctrl+C, and the commands that it starts would too."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


def opened(backend):
    try:
        return renderer.Renderer(backend=backend)
    except renderer.ContextError as error:
        unavailable(str(error))


@pytest.fixture(scope="session")
def gpu():
    """A renderer on the first back end."""
    with opened(BACKENDS[0]) as first:
        yield first


@pytest.fixture(scope="session")
def models():
    """The folder of public test models."""
    if not (folder := os.environ.get("RENDERER_TEST_MODELS")):
        pytest.skip("RENDERER_TEST_MODELS names no folder")
    return Path(folder)


@pytest.fixture
def write(tmp_path):
    """Writes text or bytes below the test's folder, and gives the path."""

    def write_file(name, contents):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(contents.encode() if isinstance(contents, str) else contents)
        return path

    return write_file
