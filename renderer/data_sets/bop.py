"""The format of the BOP benchmark for 6D poses: scene by scene, in millimetres."""

import math
from collections.abc import Iterable, Iterator
from itertools import count, groupby
from typing import Any

import numpy as np

from renderer.annotations import Annotation
from renderer.arrays import Array
from renderer.data_sets.bop_models import Models, model_files
from renderer.data_sets.folder import Folder, Sample
from renderer.errors import SceneError
from renderer.formats.pictures.data_files import write_16_bits, write_output

_PICTURES_IN_A_SCENE = 1000
_NO_BOX = -1, -1, -1, -1
_TABLES = "camera", "gt", "gt_info"
_TABLE, _PICTURE = "train/{:06}/scene_{}.json", "train/{:06}/{{}}/{:06}"
_MASKS = "mask", "mask_visib"


def files_in(folder: Folder) -> Iterator[str]:
    """Those of the set that is there now, by its tables."""
    yield from model_files(folder)
    for scene in count():
        if not (poses := folder.own_json(_TABLE.format(scene, "gt"))):
            return
        yield from (_TABLE.format(scene, name) for name in _TABLES)
        for image, own in enumerate(poses.values()):
            stem = _PICTURE.format(scene, image)
            yield from (f"{stem.format(kind)}.png" for kind in ("rgb", "depth"))
            yield from (_mask_name(stem, kind, n) for kind in _MASKS for n in range(len(own)))


def _mask_name(stem: str, kind: str, number: int) -> str:
    return f"{stem.format(kind)}_{number:06}.png"


def write(samples: Iterable[Sample], folder: Folder) -> None:
    models = Models()
    for scene, own in groupby(samples, lambda each: each.number // _PICTURES_IN_A_SCENE):
        tables: dict[str, dict[str, Any]] = {name: {} for name in _TABLES}
        for sample in own:
            image = sample.number % _PICTURES_IN_A_SCENE
            entries = _write_picture(sample, folder, _PICTURE.format(scene, image), models)
            for table, entry in zip(tables.values(), entries, strict=True):
                table[str(image)] = entry
            if not sample.number:
                folder.write_json("camera.json", _sensor(sample, entries[0]))
        for name, table in tables.items():
            folder.write_json(_TABLE.format(scene, name), table)
    models.write(folder)


def _write_picture(
    sample: Sample, folder: Folder, stem: str, models: Models
) -> tuple[dict[str, Any], list[Any], list[Any]]:
    """Gives its entries in the three tables. `stem` has a place for each kind's folder."""
    frame, camera = sample.frame, sample.frame.camera
    if camera.projection != "perspective" or np.any(camera.distortion):
        raise SceneError("BOP's cameras are pinholes: perspective, and without distortion")
    millimetres = 1000 * frame._annotated.metres
    depth = frame._annotated.depth * millimetres
    step = 10.0 ** math.ceil(math.log10(max(depth.max() / 65535, 0.1)))
    folder.write_color(f"{stem.format('rgb')}.png", frame)
    write_16_bits(
        folder.path(f"{stem.format('depth')}.png"), np.maximum(np.rint(depth / step), depth > 0)
    )
    poses, facts = list[Any](), list[Any]()
    for category, each in sample.objects:
        if shape := frame._annotated.shapes[each.id - 1]:
            masks = each.mask, each.visible_mask
            for kind, mask in zip(_MASKS, masks, strict=True):
                write_output(folder.path(_mask_name(stem, kind, len(poses))), "mask", mask, 1)
            turn, place = models.pose_of(category, each, shape, millimetres)
            poses.append({"cam_R_m2c": _row(turn), "cam_t_m2c": _row(place), "obj_id": category})
            facts.append(_facts(each, *masks))
    described = {
        "cam_K": _row(camera.intrinsics),
        "depth_scale": step,
        "cam_R_w2c": _row(camera.extrinsics[:3, :3]),
        "cam_t_w2c": _row(camera.extrinsics[:3, 3] * millimetres),
    }
    return described, poses, facts


def _facts(annotation: Annotation, mask: Array, visible_mask: Array) -> dict[str, Any]:
    return {
        "bbox_obj": annotation.box or _NO_BOX,
        "bbox_visib": annotation.visible_box or _NO_BOX,
        "px_count_all": int(mask.sum()),
        "px_count_valid": int(mask.sum()),  # Every pixel of it has a depth.
        "px_count_visib": int(visible_mask.sum()),
        "visib_fract": annotation.visible_fraction,
    }


def _sensor(sample: Sample, camera: dict[str, Any]) -> dict[str, Any]:
    (fx, _, cx, _, fy, cy, *_), (width, height) = camera["cam_K"], sample.frame.camera.size
    lens = {"fx": fx, "fy": fy, "cx": cx, "cy": cy}
    return lens | {"width": width, "height": height, "depth_scale": camera["depth_scale"]}


def _row(values: Array) -> list[float]:
    return list(values.ravel().tolist())
