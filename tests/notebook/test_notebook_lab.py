"""The widget in real JupyterLab, in a real browser, on this machine's loopback address."""

import base64
import io
import json
import os
import re
import secrets
import subprocess
import sys
from contextlib import contextmanager, suppress
from importlib.util import find_spec

import numpy as np
import pytest
from PIL import Image
from support.browser import launched_browser
from support.desktop import wait_for
from support.environment import ROOT, unavailable
from support.pictures import read_picture

import renderer

PATIENCE = 120
"""In seconds. Every wait is for a condition, so only a failure takes this long."""
SIZE = (320, 200)
KEYS = {
    "camera": {"position": [0, 0, 5], "target": [0, 0, 0]},
    "objects": [
        {"shape": "sphere", "radius": 0.8, "material": {"color": "tomato", "specular": 0.6}},
        {"shape": "box", "position": [1.5, 0, 0], "material": {"color": "teal"}},
    ],
}
CELLS = {
    "open": f"import renderer\nscene = renderer.Scene.from_dict({KEYS})\n"
    f"widget = renderer.view(scene, size={SIZE})\nwidget",
    "again": "widget",
    "edit": "scene.objects[0].material.color = 'gold'",
    "camera": "print('found', list(widget.camera.position), list(scene.camera.position))",
    "loop": "import os, time\nfor height in (1, -1):\n"
    "    scene.objects[1].position = (1.5, height, 0)\n"
    "    while not os.path.exists(f'seen{height}'): time.sleep(0.05)",
    "break": "scene.objects[1].material = '<b>nowhere</b>'",
    "mend": "scene.objects[1].material = {'color': 'teal'}",
    "shade": "scene.render.shader = 'level.glsl'",
    "close": "widget.close()",
}
LEVEL = (
    "uniform float level = 1.0;\nMaterial material(Material k) { k.diffuse *= level; return k; }"
)
SERVER_OPTIONS = {
    "ServerApp": {"ip": "127.0.0.1", "port": 0, "open_browser": False, "allow_root": True},
    # Nothing that would ask the network.
    "LabApp": {
        "news_url": None,
        "check_for_updates_class": "jupyterlab.NeverCheckForUpdate",
        "extension_manager": "readonly",
        "expose_app_in_browser": True,
    },
    "LanguageServerManager": {"autodetect": False},
}
USER_SETTINGS = {
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "extensionmanager-extension/plugin": {"enabled": False},
    "notebook-extension/tracker": {"windowingMode": "none"},
}


def write_json(path, contents):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(contents))


def private_environment(home):
    """Variables with which Jupyter reads and writes none of the user's files."""
    places = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    return dict.fromkeys(places, str(home)) | {"PYTHONPATH": str(ROOT)}


@contextmanager
def jupyter_lab(folder):
    """Yields the address of a notebook of CELLS."""
    home, token = folder / "home", secrets.token_hex()
    options = SERVER_OPTIONS | {"IdentityProvider": {"token": token}}
    write_json(home / "options.json", options)
    for name, settings in USER_SETTINGS.items():
        write_json(home / f"lab/user-settings/@jupyterlab/{name}.jupyterlab-settings", settings)
    blank = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
    cells = [blank | {"id": name, "source": source} for name, source in CELLS.items()]
    metadata = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    notebook = {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}
    write_json(folder / "test.ipynb", notebook)
    variables = os.environ | private_environment(home)
    command = [sys.executable, "-m", "jupyterlab", f"--config={home / 'options.json'}"]
    log = folder / "server.log"
    with (
        log.open("w") as output,
        subprocess.Popen(command, cwd=folder, env=variables, stderr=output) as server,
    ):

        def announced_port():
            assert server.poll() is None, log.read_text()
            texts = [path.read_text() for path in home.glob("jpserver-*.json")]
            return texts and texts[0].rstrip().endswith("}") and json.loads(texts[0])["port"]

        try:
            port = wait_for(announced_port, "JupyterLab", PATIENCE)
            yield f"http://127.0.0.1:{port}/lab/tree/test.ipynb?token={token}"
        finally:
            server.terminate()


def decoded(png_in_base64):
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(png_in_base64))).convert("RGBA"))


class Notebook:
    def __init__(self, page):
        self.page = page
        self.canvas = page.locator(".renderer-view canvas")
        self.still = page.locator("img[class^=renderer-still]")

    def wait_for_kernel(self):
        self.page.wait_for_function(
            "window.jupyterapp?.shell.currentWidget?.sessionContext?.kernelDisplayStatus == 'idle'"
        )
        self.page.locator("#jupyterlab-splash").wait_for(state="detached")

    def run(self, name):
        self.page.evaluate(
            """index => {
                jupyterapp.shell.currentWidget.content.activeCellIndex = index;
                jupyterapp.commands.execute('notebook:run-cell');
            }""",
            list(CELLS).index(name),
        )

    def picture(self):
        return decoded(self.canvas.evaluate("canvas => canvas.toDataURL()").partition(",")[2])

    def wait_to_show(self, scene, what, **keywords):
        expected = renderer.render(scene, size=SIZE, **keywords).color.astype(int)

        def is_shown():
            shown = self.picture()
            return shown.shape == expected.shape and np.abs(shown - expected).max() <= 1

        wait_for(is_shown, what, PATIENCE)
        return expected

    def drag(self, dx):
        self.canvas.hover(position={"x": 40, "y": 100})
        box = self.canvas.bounding_box()
        self.page.mouse.down()
        self.page.mouse.move(box["x"] + 40 + dx, box["y"] + 100, steps=5)
        self.page.mouse.up()


@pytest.fixture
def notebook(tmp_path):
    for package in ("jupyterlab", "anywidget"):
        find_spec(package) or unavailable(f"{package} is not installed")
    with jupyter_lab(tmp_path) as address, launched_browser() as browser:
        page = browser.new_page(viewport={"width": 1100, "height": 1000})
        page.set_default_timeout(1000 * PATIENCE)
        requested = []
        page.on("request", lambda request: requested.append(request.url))
        page.goto(address)
        notebook = Notebook(page)
        notebook.wait_for_kernel()
        try:
            yield notebook
        finally:
            page.screenshot(path=tmp_path / "last.png")
    ours = (address.partition("/lab")[0], "blob:", "data:")
    assert [url for url in requested if not url.startswith(ours)] == []


def test_a_session_in_jupyterlab(notebook, tmp_path):
    """One test, since starting the server and the browser takes most of the time."""
    page, scene = notebook.page, renderer.Scene.from_dict(KEYS)
    notebook.run("open")
    front = notebook.wait_to_show(scene, "the first picture")
    notebook.still.wait_for(state="attached")
    assert not notebook.still.is_visible()

    # A drag of one picture's height is 200 degrees, so this is a quarter turn.
    notebook.drag(90)
    scene.camera.position = (-5, 0, 0)
    side = notebook.wait_to_show(scene, "the turned model")
    assert np.abs(side - front).mean() > 1

    # The widget goes on when one of its two views is removed.
    notebook.run("again")
    notebook.canvas.nth(1).wait_for()
    page.evaluate("jupyterapp.commands.execute('notebook:clear-cell-output')")
    notebook.canvas.nth(1).wait_for(state="detached")
    notebook.run("edit")
    scene.objects[0].material.color = "gold"
    notebook.wait_to_show(scene, "the edit")

    notebook.run("camera")
    printed = page.locator(".jp-OutputArea-output", has_text="found").inner_text()
    found, own = json.loads(f"[{printed.removeprefix('found').replace('] [', '], [')}]")
    assert np.allclose(found, (-5, 0, 0), atol=1e-6) and own == [0, 0, 5]

    # To JupyterLab, 1 would mean a heading and A a new cell.
    notebook.canvas.click()
    page.keyboard.type("1a")
    page.mouse.wheel(0, -100)
    scene.camera.position = (-5 * 0.88, 0, 0)
    notebook.wait_to_show(scene, "keys", shading="flat", terms="emission,diffuse,specular")
    assert page.locator(".jp-CodeCell").count() == len(CELLS)
    pressed = page.locator(".renderer-bar [aria-pressed=true]").all_inner_texts()
    assert pressed == ["Flat", "Diffuse", "Specular"]
    for label in ("Ambient", "Phong", "Reset"):
        page.locator(".renderer-bar").get_by_role("button", name=label, exact=True).click()
    scene.camera.position = (0, 0, 5)
    page.keyboard.type("2")
    notebook.wait_to_show(scene, "the buttons, and a key after them", shading="gouraud")

    page.keyboard.press("Shift+D")
    notebook.wait_to_show(scene, "one term alone", shading="gouraud", terms="emission,diffuse")
    page.keyboard.press("Shift+D")

    page.keyboard.type("3")
    page.keyboard.down("Shift")
    notebook.drag(50)
    page.keyboard.up("Shift")
    left = 50 / SIZE[1] * 2 * 5 * np.tan(np.radians(45 / 2))
    scene.camera = {"position": (-left, 0, 5), "target": (-left, 0, 0)}
    notebook.wait_to_show(scene, "the panned model")

    # The cell goes on only once each of its edits has been seen.
    notebook.run("loop")
    for height in (1, -1):
        scene.objects[1].position = (1.5, height, 0)
        notebook.wait_to_show(scene, "an edit in a running cell")
        (tmp_path / f"seen{height}").touch()

    notebook.run("break")
    error = page.locator(".renderer-error")
    assert "<b>nowhere</b>" in error.inner_text()
    page.screenshot(path=tmp_path / "error.png")
    notebook.run("mend")
    error.wait_for(state="detached")

    page.locator(".renderer-bar select").select_option("raytrace")
    last = notebook.wait_to_show(scene, "the traced picture", method="raytrace")

    def saves_the_last_picture():
        notebook.canvas.focus()
        page.keyboard.press("Control+s")
        with suppress(ValueError, IndexError):  # It is being written, or has not been yet.
            outputs = json.loads((tmp_path / "test.ipynb").read_text())["cells"][0]["outputs"]
            return np.abs(decoded(outputs[-1]["data"]["image/png"]) - last).max() <= 1

    wait_for(saves_the_last_picture, "the still", PATIENCE)

    # After a reload, the kernel's updates no longer find the still.
    page.reload()
    notebook.wait_for_kernel()
    page.locator(".renderer-bar select").select_option("raster")
    (shader := tmp_path / "level.glsl").write_text(LEVEL)
    notebook.run("shade")
    page.get_by_role("slider", name="level").fill("0.25")
    last = notebook.wait_to_show(scene, "the slider", shader=shader, uniforms={"level": 0.25})
    wait_for(saves_the_last_picture, "the still after a reload", PATIENCE)

    active = "jupyterapp.shell.currentWidget.content.activeCellIndex"
    notebook.canvas.click()
    page.keyboard.press("Shift+Enter")
    page.wait_for_function(f"{active} === 1")
    notebook.wait_to_show(renderer.Scene.from_dict(KEYS), "the cell that was run again")
    notebook.run("close")
    notebook.still.wait_for(state="visible")
    notebook.canvas.wait_for(state="detached")

    notebook.run("open")
    notebook.canvas.wait_for()
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    page.get_by_text("kernel is gone").wait_for()


def test_the_docs_run_in_a_kernel_that_nobody_watches(tmp_path, monkeypatch):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    for name, value in private_environment(tmp_path).items():
        monkeypatch.setenv(name, value)
    monkeypatch.chdir(tmp_path)
    sources = re.findall(r"(?s)```py\n(.*?)```", (ROOT / "docs/notebooks.md").read_text("utf-8"))
    cells = [nbformat.v4.new_code_cell(source) for source in (*sources, "widget.wait()")]
    executed = nbclient.execute(nbformat.v4.new_notebook(cells=cells), timeout=PATIENCE)
    still = decoded(executed.cells[0].outputs[-1].data["image/png"])
    assert np.array_equal(still, read_picture(tmp_path / "found.png"))
    assert (still[0, 0] == 255).all()
