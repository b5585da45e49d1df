"""Exported pages in a browser's tab."""

import base64
import io
from contextlib import contextmanager

import numpy as np
from PIL import Image
from support.browser import launched_browser

import renderer
from renderer.prepared.frame_inputs import frame_inputs
from renderer.viewer.navigation import orbited

SIZE = (160, 120)
SAME_CAMERA = 0.4
"""Out of 255: above what two rasterisers differ by, and below what a pixel more of a drag does."""


class Visit:
    """A scene's page in a tab, and the window's camera after the same gestures."""

    def __init__(self, tab, gpu, path):
        self.tab, self.gpu, self.path = tab, gpu, path
        self.complaints, self.requests = [], []
        self.listeners = {
            "console": lambda message: self.complaints.append(message.text),
            "pageerror": lambda error: self.complaints.append(str(error)),
            "request": lambda request: self.requests.append(request.url),
        }
        for event, listener in self.listeners.items():
            tab.on(event, listener)
        self.session = tab.context.new_cdp_session(tab)
        self.session.send("Page.enable")
        clear = {"r": 0, "g": 0, "b": 0, "a": 0}
        self.session.send("Emulation.setDefaultBackgroundColorOverride", {"color": clear})
        self.resize(*SIZE)

    def leave(self):
        self.tab.goto("about:blank")
        for event, listener in self.listeners.items():
            self.tab.remove_listener(event, listener)
        self.session.detach()

    def before_loading(self, script):
        """It ends with the visit."""
        self.session.send("Page.addScriptToEvaluateOnNewDocument", {"source": script})

    def open(self, keys, address="#bare", **options):
        self.scene = renderer.Scene.from_dict(keys)
        self.camera = self.scene.camera
        renderer.export(self.scene, self.path, **options)
        self.tab.goto(self.path.as_uri() + address)

    def resize(self, width, height):
        self.tab.set_viewport_size({"width": width, "height": height})

    def go_to(self, address):
        self.tab.evaluate(
            "hash => new Promise(done => { onhashchange = () => done(); location.hash = hash; })",
            address,
        )

    @property
    def size(self):
        sides = (
            "[document.querySelector('canvas')].flatMap(it => [it.clientWidth, it.clientHeight])"
        )
        return tuple(self.tab.evaluate(sides))

    def expect(self, gesture, *amounts):
        view = frame_inputs(self.scene, self.camera, {"size": self.size}).view
        self.camera = gesture(self.camera, view, *amounts)

    def drag(self, dx, dy, gesture=orbited, button="left"):
        self.tab.mouse.move(70, 70)
        self.tab.mouse.down(button=button)
        self.tab.mouse.move(70 + dx, 70 + dy)
        self.tab.mouse.up(button=button)
        self.expect(gesture, dx / self.size[1], dy / self.size[1])

    def screenshot(self):
        shot = self.session.send("Page.captureScreenshot", {"optimizeForSpeed": True})
        return np.asarray(Image.open(io.BytesIO(base64.b64decode(shot["data"]))).convert("RGBA"))

    def picture(self):
        drawn = "() => document.querySelector('canvas[aria-busy=false]')?.getBoundingClientRect()"
        edges = self.tab.wait_for_function(f"{drawn}.toJSON()").json_value()
        box = {side: round(at) for side, at in edges.items()}
        return self.screenshot()[box["top"] : box["bottom"], box["left"] : box["right"]]

    def error(self, **settings):
        """The mean difference from `render`, out of 255."""
        size = (picture := self.picture()).shape[1::-1]
        expected = self.gpu.render(self.scene, camera=self.camera, size=size, **settings)
        return mean_difference(picture, expected.color)


def mean_difference(a, b):
    shown = [each[..., :3] * (each[..., 3:] / 255) for each in (a, b)]
    return max(np.abs(shown[0] - shown[1]).mean(), np.abs(a[..., 3] - b[..., 3].astype(int)).mean())


@contextmanager
def shared_tab():
    """A new one for each test would cost more than most of the tests."""
    with launched_browser() as browser:
        yield browser.new_context(offline=True, has_touch=True).new_page()


@contextmanager
def visiting(tab, gpu, tmp_path):
    each = Visit(tab, gpu, tmp_path / "page.html")
    try:
        yield each
    finally:
        each.leave()
    assert each.complaints == []
    assert {url.partition(":")[0] for url in each.requests} <= {"file", "blob"}
