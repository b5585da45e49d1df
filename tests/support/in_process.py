"""Commands that draw with one context, here, so that a test can run them hundreds of times."""

import json
from importlib import import_module

import pytest

from renderer import Renderer
from renderer.batch.job import perform


@pytest.fixture
def in_process(gpu, tmp_path, monkeypatch):
    """They run in the test's folder."""

    class Borrowed(Renderer):
        def __init__(self, *_):
            vars(self).update(vars(gpu))

        def close(self):
            pass

        __del__ = close

    def run_here(jobs, count):
        for job in jobs:
            yield job, json.loads(json.dumps(perform(gpu, json.loads(json.dumps(job)))))

    for command in ("render", "compare", "explain", "brdf", "batch"):
        monkeypatch.setattr(import_module(f"renderer.cli.{command}"), "Renderer", Borrowed)
    monkeypatch.setattr("renderer.cli.batch.run_locally", run_here)
    monkeypatch.chdir(tmp_path)


def tree(folder):
    """All below it, hidden or not: each file's bytes, and None for a folder."""
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() if path.is_file() else None
        for path in folder.rglob("*")
    }
