"""USD's layers and textures, opened through the gate.

USD would follow any path by itself. So each layer is opened here first, and its paths are replaced,
in memory, by those that the gate gave.
"""

from pathlib import Path
from typing import Any

from pxr import Ar, Sdf, Tf, Usd

from renderer.errors import SceneError
from renderer.formats.adaptors.source import Source
from renderer.formats.paths import MissingFile


def open_stage(source: Source) -> Any:
    layers: dict[str, Any] = {}  # USD forgets a layer, and our edits, once nothing holds it.
    waiting = [_identifier(source.path)]
    for identifier in waiting:
        if identifier in layers:
            continue
        if not Ar.IsPackageRelativePath(identifier):
            source.read(Path(identifier))
        layer = layers[identifier] = _open_layer(identifier)
        _inspect(source, layer)
        for name in filter(None, layer.GetCompositionAssetDependencies()):
            found = _find_layer(source, layer, name)
            if found != name:
                layer.UpdateCompositionAssetDependency(name, found)
            waiting += [found] if found else []
        if set(layer.GetCompositionAssetDependencies()) - {"", *waiting}:
            raise SceneError(f'"{Path(identifier).name}" names layers that cannot be checked')
    return Usd.Stage.Open(layers[waiting[0]])


def folder_of(layer: Any) -> Path:
    return Path(Ar.SplitPackageRelativePathOuter(layer.identifier)[0]).parent


def packed_bytes(layer: Any, name: str) -> bytes | None:
    """Those of a file that lies in the same USDZ archive as the layer that names it."""
    if not (member := _member(layer, name)):
        return None
    with Ar.GetResolver().OpenAsset(Ar.ResolvedPath(member)) as asset:
        return bytes(asset.Read(asset.GetSize(), 0))


def _open_layer(identifier: str) -> Any:
    try:
        layer, cause = Sdf.Layer.FindOrOpen(identifier), "it is not USD"
    except Tf.ErrorException as error:
        layer, cause = None, " ".join(error.args[0].commentary.split())[:300]
    if layer is None:
        raise SceneError(f'the layer "{Path(identifier).name}" is cut short or damaged: {cause}')
    return layer


def _identifier(path: Path) -> str:
    """USD would cancel a `..` against a link, and so reach another file than the gate saw."""
    return (path.parent.resolve() / path.name).as_posix()


def _member(layer: Any, name: str) -> str | None:
    own, anchored = layer.identifier, layer.ComputeAbsolutePath(name)
    package, member = Ar.SplitPackageRelativePathOuter(anchored)
    is_inside = member and package == Ar.SplitPackageRelativePathOuter(own)[0]
    return anchored if is_inside and Ar.GetResolver().Resolve(anchored) else None


def _find_layer(source: Source, layer: Any, name: str) -> str:
    """Empty if it is left out."""
    try:
        if not (found := _member(layer, name)):
            outer, inner = Ar.SplitPackageRelativePathOuter(name)
            found = _identifier(source.gate.find(outer, folder_of(layer), search=False))
            if inner:
                source.read(Path(found))
                found = Ar.JoinPackageRelativePath(found, inner)
        if not found.rstrip("]").lower().endswith((".usd", ".usda", ".usdc", ".usdz")):
            raise MissingFile(f'"{name}" is not USD')
    except MissingFile as error:
        source.warnings.append(f"a layer is left out: {error}")
        return ""
    return found


def _inspect(source: Source, layer: Any) -> None:
    """Notes the files that attributes name, and drops value clips, which name more layers."""
    paths: list[Any] = []
    layer.Traverse(Sdf.Path.absoluteRootPath, paths.append)
    for spec in map(layer.GetObjectAtPath, paths):
        if isinstance(spec, Sdf.AttributeSpec) and spec.typeName == Sdf.ValueTypeNames.Asset:
            times = layer.ListTimeSamplesForPath(spec.path)
            for asset in (spec.default, *(layer.QueryTimeSample(spec.path, at) for at in times)):
                if name := getattr(asset, "path", None):
                    source.gate.note(name, folder_of(layer))
        elif isinstance(spec, Sdf.PrimSpec) and spec.HasInfo("clips"):
            spec.ClearInfo("clips")
            source.warnings.append("its value clips are left out")
