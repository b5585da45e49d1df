"""The kernel's half of the widget. The browser's is `widget.js`."""

import base64
import io
import threading
import uuid
from collections.abc import Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any

import anywidget
import traitlets
from IPython.core.getipython import get_ipython
from PIL import Image

from renderer.arrays import Array
from renderer.formats.pictures.images import encode_picture
from renderer.gpu.backends import Backend
from renderer.notebook.controls import CONTROLS
from renderer.notebook.overrides import Overrides, parsed_keywords
from renderer.notebook.render_thread import RenderThread
from renderer.prepared.frame_inputs import CameraLike
from renderer.scene.camera import Camera
from renderer.scene.scene import Scene

_JPEG_QUALITY = 88


class Widget(anywidget.AnyWidget):
    """A live view of a scene, which the kernel draws. It follows the scene, and never edits it."""

    _esm = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    _css = Path(__file__).with_suffix(".css").read_text(encoding="utf-8")
    _controls = traitlets.Dict(CONTROLS).tag(sync=True)
    _picture = traitlets.Dict().tag(sync=True)
    _status = traitlets.Dict().tag(sync=True)
    _still_id = traitlets.Unicode().tag(sync=True)

    def __init__(self, overrides: Overrides, backend: Backend, device: int | None) -> None:
        self._overrides = overrides
        self._thread = RenderThread(self, overrides, backend, device)
        self._latest: Array
        self._publisher: Any = None
        """The kernel's publisher of outputs, once a cell has shown the widget."""
        self._still_lock = threading.Lock()
        super().__init__(_still_id=f"renderer-still-{uuid.uuid4().hex}")
        self.on_msg(self._on_message)
        try:
            self._thread.start()
        except BaseException:
            self.close()
            raise

    @property
    def scene(self) -> Scene:
        """The scene that is shown. Edits to it show by themselves."""
        return self._overrides.scene

    @property
    def camera(self) -> Camera:
        """The camera that is shown: the scene's own, until a drag or an assignment gives another.

        Assigning None goes back to the first view.
        """
        camera: Camera = self._overrides.current().get("camera", self.scene.camera)
        return camera

    @camera.setter
    def camera(self, camera: CameraLike | None) -> None:
        if camera is None:
            self._overrides.reset("camera")
        else:
            self._overrides.update(parsed_keywords(camera, None, {}))

    @property
    def settings(self) -> Mapping[str, Any]:
        """The other keywords with which `render` gives this picture: those of `view`, and keys."""
        keywords = self._overrides.current()
        keywords.pop("camera", None)
        return MappingProxyType(keywords)

    def wait(self, timeout: float | None = None) -> None:
        """Returns once the finished picture of the scene as it is now has been sent.

        Raises the error that the widget shows, if any, or TimeoutError after `timeout` seconds.
        """
        self._thread.wait(timeout)

    def close(self) -> None:
        """Stops drawing and releases the context. The still picture takes the widget's place."""
        self._thread.close()
        super().close()

    def __repr__(self) -> str:
        return "<renderer.view: run this cell for a live view>"

    def _ipython_display_(self) -> None:
        """Shows the widget and a still, which the live widget hides.

        They are two outputs, since a viewer that knows widgets shows no other form of one.
        """
        shell = get_ipython()
        assert shell
        with self._still_lock:
            self._publisher = shell.display_pub
            if self.comm is not None:
                self._thread.set_visible(True)
                bundle = self._repr_mimebundle_()
                assert bundle
                self._publisher.publish(*bundle)
            self._publish_still(_encoded(self._latest, is_exact=True), is_update=False)

    def _publish_still(self, picture: Mapping[str, Any], *, is_update: bool) -> None:
        png = base64.b64encode(picture["data"]).decode()
        html = f'<img class="{self._still_id}" alt="The scene" src="data:image/png;base64,{png}">'
        self._publisher.publish(
            {"text/html": html, "image/png": png, "text/plain": "<A still of the scene>"},
            transient={"display_id": self._still_id},
            update=is_update,
        )

    def _on_message(self, _: object, message: Any, buffers: object) -> None:
        match message:
            case {"type": "events", "events": list(events)}:
                self._thread.post(events)
            case {"type": "shown"}:
                self._thread.set_visible(True)
            case {"type": "removed"}:
                # Counting views would go wrong when a page is reloaded. Any others will answer.
                self._thread.set_visible(False)
                self.send({"type": "roll call"})

    def _show_picture(self, picture: Array, *, is_exact: bool) -> None:
        """For the render thread."""
        self._picture = encoded = _encoded(picture, is_exact=is_exact)
        with self._still_lock:
            self._latest = picture
            if is_exact and self._publisher is not None:
                self._publish_still(encoded, is_update=True)


def _encoded(picture: Array, *, is_exact: bool) -> dict[str, Any]:
    """A picture that will soon be replaced goes as JPEG, unless it needs its alpha."""
    file = io.BytesIO()
    if is_exact or picture[..., 3].min() < 255:
        encode_picture(file, picture, ".png")
        kind = "image/png"
    else:
        Image.fromarray(picture).convert("RGB").save(file, "JPEG", quality=_JPEG_QUALITY)
        kind = "image/jpeg"
    return {"data": file.getvalue(), "type": kind}
