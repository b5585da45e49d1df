"""The files that a URDF file names, by a path or through a ROS package."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from renderer.formats.gate import SIDE_FOLDERS
from renderer.formats.model_file import ModelFile, read_once
from renderer.formats.paths import MissingFile, as_it_exists, is_absolute, shown_path, stamp_of
from renderer.scene.records.mistakes import shown

_IN_PACKAGE = re.compile(
    r"(?i)(?:(?:package|model)://+|(?:file://)?\$\(find +)([^/\\)]+)\)?[/\\]*(.*)", re.DOTALL
)
_MANIFESTS = ("package.xml", "manifest.xml", "model.config")
_SIGNS_OF_A_PACKAGE = (*_MANIFESTS, "urdf", "meshes")
"""Without one, a file could name any folder above it, such as "home", to read all that is there."""
_SEARCH_PATHS = {
    "ROS_PACKAGE_PATH": "",
    "AMENT_PREFIX_PATH": "share",
    "GZ_SIM_RESOURCE_PATH": "",
    "GAZEBO_MODEL_PATH": "",
}
"""Each variable, and where packages lie below each of its folders."""


def find_file(file: ModelFile, name: str) -> Path:
    """Raises MissingFile, which says where it was sought, or RefusedFile."""
    folder, package, path = file.path.parent, "", name
    if found := _IN_PACKAGE.fullmatch(name):
        package, path = found.groups()
    elif "://" in name and not is_absolute(name):
        return file.find(name)  # It says that a URL is never opened.
    packages = _package_folders(file, package) if package else []
    whole = f"{package}/{path}" if package else path
    # Many robots are passed around without their package, or in a folder of another name.
    above = Path(os.path.normpath(folder / ".."))
    nearby = [(each, base) for base in (folder, above) for each in dict.fromkeys([whole, path])]
    places = [*((path, each) for each in packages), *nearby]
    for each, base in places:
        with suppress(MissingFile):
            return file.find(each, base, search=False)
    for base in (folder, above):
        with suppress(MissingFile):
            return file.find(whole, base)
    sought = dict.fromkeys(shown_path(base / each.removeprefix("file://")) for each, base in places)
    message = f'cannot find "{name}". Looked for {", ".join(sought)}'
    if package and not packages:
        message += f". No package {shown(package)} lies around the file, or in ROS_PACKAGE_PATH"
    raise MissingFile(message)


@read_once
def _package_folders(file: ModelFile, package: str) -> list[Path]:
    """Those that may be it, the nearest first. From now on, the file may read from them."""
    if not re.fullmatch(r"\w[\w .+-]{0,200}", package):
        return []
    candidates = dict.fromkeys(_candidates(file, package))
    folders = [
        folder
        for folder in candidates
        if any(stamp_of(folder / sign) for sign in _SIGNS_OF_A_PACKAGE)
        # A link that came with the robot could lead anywhere.
        if not (folder.is_symlink() and folder.parent in file.path.parents)
        or folder in file.path.parents
    ]
    file.allow([each for folder in folders for each in _readable(file, folder)])
    return folders


def _readable(file: ModelFile, package: Path) -> list[Path]:
    """A home or a project may have a folder "meshes" too, and its other files are private."""
    is_the_robots = package / "urdf" in _folders_above(file)
    has_manifest = any(stamp_of(package / each) for each in _MANIFESTS)
    if (is_the_robots or has_manifest) and not _is_home(package):
        return [package]
    inner = (as_it_exists(package / each) for each in ("urdf", *SIDE_FOLDERS))
    return [each for each in inner if each and not each.is_symlink()]


def _is_home(folder: Path) -> bool:
    with suppress(OSError, RuntimeError):  # A container's user may have no home.
        return folder.samefile(Path.home())
    return False


def _folders_above(file: ModelFile) -> list[Path]:
    """A workspace's installed files may be links to its sources."""
    return [*Path(os.path.normpath(file.path.absolute())).parents, *file.path.resolve().parents]


def _candidates(file: ModelFile, package: str) -> Iterator[Path]:
    above = _folders_above(file)
    yield from (each for each in above if each.name == package or _is_named(each, package))
    yield from (each / package for each in above)
    for variable, below in _SEARCH_PATHS.items():
        for entry in filter(None, os.environ.get(variable, "").split(os.pathsep)):
            folder = Path(entry, below).absolute()
            yield folder if folder.name == package else folder / package


def _is_named(folder: Path, package: str) -> bool:
    """A download's folder often has another name than its package, such as NAME-main."""
    manifest = folder / "package.xml"
    with suppress(OSError):
        name = rb"<name>\s*%b\s*</name>" % re.escape(package.encode())
        return manifest.is_file() and bool(re.search(name, manifest.read_bytes()))
    return False
