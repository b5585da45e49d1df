"""Exported pages in a browser's tab."""

import io
from contextlib import contextmanager

import numpy as np
from support.pictures import read_picture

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
        tab.on("console", lambda message: self.complaints.append(message.text))
        tab.on("pageerror", lambda error: self.complaints.append(str(error)))
        tab.on("request", lambda request: self.requests.append(request.url))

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
        box = self.tab.locator("canvas").bounding_box()
        return round(box["width"]), round(box["height"])

    def expect(self, gesture, *amounts):
        view = frame_inputs(self.scene, self.camera, {"size": self.size}).view
        self.camera = gesture(self.camera, view, *amounts)

    def drag(self, dx, dy, gesture=orbited, button="left"):
        self.tab.mouse.move(70, 70)
        self.tab.mouse.down(button=button)
        self.tab.mouse.move(70 + dx, 70 + dy)
        self.tab.mouse.up(button=button)
        self.expect(gesture, dx / self.size[1], dy / self.size[1])

    def picture(self):
        self.tab.wait_for_function("() => document.querySelector('[aria-busy=false]')")
        box = self.tab.locator("canvas").bounding_box()
        return read_picture(io.BytesIO(self.tab.screenshot(clip=box, omit_background=True)))

    def error(self, **settings):
        """The mean difference from `render`, out of 255."""
        expected = self.gpu.render(self.scene, camera=self.camera, size=self.size, **settings)
        return mean_difference(self.picture(), expected.color)


def mean_difference(a, b):
    shown = [each[..., :3] * (each[..., 3:] / 255) for each in (a, b)]
    return max(np.abs(shown[0] - shown[1]).mean(), np.abs(a[..., 3] - b[..., 3].astype(int)).mean())


@contextmanager
def visiting(browser, gpu, tmp_path):
    viewport = dict(zip(("width", "height"), SIZE, strict=True))
    with browser.new_context(viewport=viewport, offline=True, has_touch=True) as context:
        yield (each := Visit(context.new_page(), gpu, tmp_path / "page.html"))
    assert each.complaints == []
    assert {url.partition(":")[0] for url in each.requests} <= {"file", "blob"}
