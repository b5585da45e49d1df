"""The HTML file: a scene's pack, the player, and a policy that allows nothing else."""

import base64
import hashlib
import html
import os
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from string import Template
from typing import Any, Unpack

from renderer.errors import SceneError, warn
from renderer.formats.marks import MARK
from renderer.formats.output import check_outputs, write_bytes
from renderer.formats.scenes.scene_file import SceneFile
from renderer.headless import PathLike, SceneLike, as_scene
from renderer.prepared.cache import settings_of
from renderer.scene.scene import Scene
from renderer.scene.settings import SettingKeywords, Settings
from renderer.scene.world import Axis
from renderer.user_code.uniforms import stages_of

PLAYER = Path(__file__).with_name("player")
_IMPORT = re.compile(r'(?m)^import \{[^}]*\} from "\./([\w-]+\.js)";\n')
_LARGEST_PACK = 384 * 2**20 - 2**10
"""As base64, that is the longest string that Chromium holds."""


def export(
    scene: SceneLike,
    path: PathLike,
    *,
    title: str | None = None,
    up: Axis | None = None,
    root: PathLike | None = None,
    **settings: Unpack[SettingKeywords],
) -> None:
    """Write one web page that shows the scene in any browser, and needs no network.

    The page draws with the rasteriser's own shaders. A warning names whatever it leaves out.

    Args:
        scene: Anything that `render` takes.
        path: The file to write. Its name ends in .html.
        title: The page's title. By default it is the name of the scene's file, or of the page.
        up: The axis that is up in a model file, such as "z".
        root: A folder. No file that the scene names is read from outside it.
        settings: Keys of the scene's `render` block, which beat its own.

    Example:
        >>> renderer.export("vase", "vase.html", shading="gouraud")
    """
    if isinstance(scene, str | os.PathLike):
        export_file(SceneFile(scene, root=root, up=up), Path(path), title, settings)
    else:
        _write(as_scene(scene, up, root), Path(path), title or Path(path).stem, settings, ())


def export_file(file: SceneFile, path: Path, title: str | None, keys: Mapping[str, Any]) -> None:
    scene = file.read()
    _write(scene, path, title or file.path.stem, keys, file.stamps)


def _write(
    scene: Scene, path: Path, title: str, keys: Mapping[str, Any], sources: Collection[Path]
) -> None:
    # Whoever only renders does not wait for these.
    from renderer.web.contents import contents, page_inputs
    from renderer.web.omissions import check_user_code, omissions
    from renderer.web.resources import Resources

    check_outputs([path], sources, given=path)
    if path.suffix.lower() not in (".html", ".htm"):
        raise SceneError(f'cannot write "{path}": the name must end in .html')
    keys = Settings._parse(keys)._spelled_out()
    inputs = page_inputs(scene, keys)
    for message in omissions(inputs, settings_of(scene, keys).method, scene.duration):
        warn(message)
    resources = Resources()
    described = contents(scene, keys, resources)
    if (code := inputs.settings._user_code) and resources.user_shaders:
        check_user_code(stages_of(code), resources.user_shaders[0])
    if len(pack := resources.pack.deflated(described)) > _LARGEST_PACK:
        raise SceneError(f"the scene takes {len(pack) >> 20} MiB, and a page holds less than 384")
    write_bytes(path, _page(title, pack).encode(errors="replace"), marked=True)


def _page(title: str, pack: bytes) -> str:
    script, style = _joined_modules("main.js", set()), _read("page.css")
    return Template(_read("page.html")).substitute(
        policy=f"default-src 'none'; script-src {_hash(script)}; style-src {_hash(style)}; "
        "img-src blob: data:; base-uri 'none'; form-action 'none'",
        generator=MARK,
        title=html.escape(str(title)),
        style=style,
        pack=base64.b64encode(pack).decode(),
        script=script,
    )


def _joined_modules(name: str, joined: set[str]) -> str:
    """A module after those that it imports, in one scope: a page on disk cannot import."""
    if name in joined:
        return ""
    joined.add(name)
    text = _read(name)
    imported = "".join(_joined_modules(each, joined) for each in _IMPORT.findall(text))
    return imported + re.sub(r"(?m)^export ", "", _IMPORT.sub("", text)) + "\n"


def _read(name: str) -> str:
    return (PLAYER / name).read_text(encoding="utf-8")


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
