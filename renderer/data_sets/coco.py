"""COCO's format for object detection, with the visible masks and their boxes."""

import json
from collections.abc import Iterable, Iterator
from itertools import count

from renderer.data_sets.folder import Folder, Sample
from renderer.formats.marks import json_with_mark
from renderer.formats.output import replacing
from renderer.formats.pictures.run_lengths import run_lengths

_INDEX, _IMAGE = "annotations.json", "images/{:06}.png"


def files_in(folder: Folder) -> Iterator[str]:
    """Those of the set that is there now, by its index."""
    return map(_IMAGE.format, range(len(folder.own_json(_INDEX).get("images", ()))))


def write(samples: Iterable[Sample], folder: Folder) -> None:
    images, names, numbers = [], dict[int, str](), count(1)
    with replacing(folder.path(_INDEX), marked=True) as index:
        index.write(b'{"annotations": [')
        for sample in samples:
            name, image_id = _IMAGE.format(sample.number), sample.number + 1
            folder.write_color(name, sample.frame)
            width, height = sample.frame.camera.size
            images.append({"id": image_id, "file_name": name, "width": width, "height": height})
            for category, each in sample.objects:
                names.setdefault(category, each.name)
                if each.visible_box is None:
                    continue
                mask, number = each.visible_mask, next(numbers)
                entry = {
                    "id": number,
                    "image_id": image_id,
                    "category_id": category,
                    "segmentation": run_lengths(mask),
                    "area": int(mask.sum()),
                    "bbox": each.visible_box,
                    "iscrowd": 0,
                }
                index.write(b",\n" * (number > 1) + json.dumps(entry).encode())
        categories = [{"id": n, "name": names[n], "supercategory": "object"} for n in sorted(names)]
        rest = {"images": images, "categories": categories, "info": {}, "licenses": []}
        index.write(b"], " + json_with_mark(rest).removeprefix(b"{"))
