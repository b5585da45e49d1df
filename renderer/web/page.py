"""The HTML file: a scene's pack, the player, and a policy that allows nothing else."""

import base64
import hashlib
import html
import os
import re
from collections.abc import Collection, Mapping
from pathlib import Path
from posixpath import normpath
from string import Template
from typing import Any, Unpack

from renderer.errors import SceneError, warn
from renderer.formats.marks import MARK
from renderer.formats.output import check_outputs, write_bytes
from renderer.formats.scenes.scene_file import SceneFile
from renderer.frame import input_files
from renderer.headless import PathLike, SceneLike, as_scene
from renderer.prepared.cache import settings_of
from renderer.scene.scene import Scene
from renderer.scene.settings import SettingKeywords, Settings
from renderer.scene.world import Axis
from renderer.user_code.uniforms import stages_of

PLAYER = Path(__file__).with_name("player")
_IMPORT = re.compile(r'(?m)^import \{[^}]*\} from "([./\w-]+\.js)";\n')
_LARGEST_PACK = 384 * 2**20 - 2**10
"""As base64, that is the longest string that Chromium holds."""


def export(
    scene: SceneLike,
    path: PathLike,
    *,
    title: str | None = None,
    editor: bool = False,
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
        editor: Puts the source of the scene's shader beside the picture, to be edited there.
            A scene that has none starts from the program of `phong-program`.
        up: The axis that is up in a model file, such as "z".
        root: A folder. No file that the scene names is read from outside it.
        settings: Keys of the scene's `render` block, which beat its own.

    Example:
        >>> renderer.export("vase", "vase.html", shading="gouraud")
    """
    if isinstance(scene, str | os.PathLike):
        export_file(SceneFile(scene, root=root, up=up), Path(path), title, settings, editor=editor)
    else:
        title = title or Path(path).stem
        _write(as_scene(scene, up, root), Path(path), title, settings, (), editor=editor)


def export_file(
    file: SceneFile, path: Path, title: str | None, keys: Mapping[str, Any], *, editor: bool = False
) -> None:
    scene = file.read()
    _write(scene, path, title or file.path.stem, keys, file.stamps, editor=editor)


def _write(
    scene: Scene,
    path: Path,
    title: str,
    keys: Mapping[str, Any],
    sources: Collection[Path],
    *,
    editor: bool,
) -> None:
    # Whoever only renders does not wait for these.
    from renderer.web.contents import contents, page_inputs
    from renderer.web.editor import starter_keys
    from renderer.web.omissions import check_user_code, omissions
    from renderer.web.resources import Resources

    check_outputs([path], sources, given=path)
    if path.suffix.lower() not in (".html", ".htm"):
        raise SceneError(f'cannot write "{path}": the name must end in .html')
    keys = Settings._parse(keys)._spelled_out()
    if editor:
        keys["force_shading"] = False  # It would hide a program.
        keys |= starter_keys(page_inputs(scene, keys).settings)
    inputs = page_inputs(scene, keys)
    check_outputs([path], input_files(inputs), given=path)
    for message in omissions(inputs, settings_of(scene, keys).method):
        warn(message)
    resources = Resources()
    described = contents(scene, keys, resources, has_editor=editor)
    # An editor shows what is wrong, and mending that may be the exercise.
    if (code := inputs.settings._user_code) and resources.user_shaders and not editor:
        check_user_code(stages_of(code), resources.user_shaders[0])
    if len(pack := resources.pack.deflated(described)) > _LARGEST_PACK:
        raise SceneError(f"the scene takes {len(pack) >> 20} MiB, and a page holds less than 384")
    write_bytes(path, _page(title, pack, editor=editor).encode(errors="replace"), marked=True)


def _page(title: str, pack: bytes, *, editor: bool) -> str:
    joined: set[str] = set()
    script, style = joined_modules("main.js", joined), _read("page.css")
    if editor:
        script += joined_modules("editor/editor.js", joined)
        style += _read("editor/editor.css")
    script += f"openPage({'openEditor' if editor else ''});\n"
    return Template(_read("page.html")).substitute(
        policy=f"default-src 'none'; script-src {_hash(script)}; style-src {_hash(style)}; "
        "img-src blob: data:; base-uri 'none'; form-action 'none'",
        generator=MARK,
        title=html.escape(str(title)),
        style=style,
        editor=_read("editor/editor.html") if editor else "",
        pack=base64.b64encode(pack).decode(),
        script=script,
    )


def joined_modules(name: str, joined: set[str]) -> str:
    """A module after those that it imports, in one scope: a page on disk cannot import."""
    if name in joined:
        return ""
    joined.add(name)
    text = _read(name)
    names = [normpath(f"{name}/../{each}") for each in _IMPORT.findall(text)]
    imported = "".join(joined_modules(each, joined) for each in names)
    return imported + re.sub(r"(?m)^export ", "", _IMPORT.sub("", text)) + "\n"


def _read(name: str) -> str:
    return (PLAYER / name).read_text(encoding="utf-8")


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
