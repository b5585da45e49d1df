"""Our scenes in Mitsuba 3, for the few shapes and materials that the tests use."""

import json
import zlib
from pathlib import Path

import mitsuba as mi
import numpy as np

from .rooms import room

mi.set_variant("scalar_rgb")
Transform = mi.ScalarTransform4f
_KEPT = Path(__file__).parents[1] / "data/mitsuba"
_FROM_UNIT = {
    "plane": Transform().scale(0.5).rotate([1, 0, 0], -90),
    "box": Transform().scale(0.5),
    "sphere": Transform(),
}


def rgb(color):
    return {"type": "rgb", "value": np.broadcast_to(color, 3).astype(float).tolist()}


def bsdf(material):
    if "subsurface" in material:
        return {"type": "null"}
    if "transmission" in material and material.get("roughness"):
        lobe = {"distribution": "ggx", "alpha": material["roughness"] ** 2}
        return {"type": "roughdielectric", "int_ior": 1.5, "ext_ior": 1.0} | lobe
    if "transmission" in material:
        return {"type": "dielectric", "int_ior": material.get("ior", 1.5), "ext_ior": 1.0}
    if "mirror" in material:
        return {"type": "conductor"}
    if "metallic" in material:
        # For a white metal, Schlick's term is 1, as is that of Mitsuba's default conductor.
        assert material["color"] == material["metallic"] == 1
        return {
            "type": "roughconductor",
            "distribution": "ggx",
            "alpha": material["roughness"] ** 2,
        }
    return {"type": "twosided", "inner": {"type": "diffuse", "reflectance": rgb(material["color"])}}


def event_albedo(color):
    """Van de Hulst's colour of a deep medium, searched for the albedo that gives it."""
    s = np.linspace(1, 0, 100_001)
    return 1 - np.interp(color, (1 - s) * (1 - 0.139 * s) / (1 + 1.17 * s), s) ** 2


def shape(thing):
    x, y, z = thing.get("rotation", (0, 0, 0))
    pose = Transform().translate(list(thing.get("position", (0, 0, 0))))
    pose = pose.rotate([0, 0, 1], z).rotate([0, 1, 0], y).rotate([1, 0, 0], x)
    pose = pose.scale(np.broadcast_to(thing.get("scale", 1), 3).astype(float).tolist())
    material = thing["material"]
    if "mesh" in thing:
        made = {"type": "ply", "filename": str(thing["mesh"]), "to_world": pose}
    else:
        kind = {"plane": "rectangle", "box": "cube"}.get(thing["shape"], "sphere")
        made = {"type": kind, "to_world": pose @ _FROM_UNIT[thing["shape"]]}
    if "emission" in material:
        made["emitter"] = {"type": "area", "radiance": rgb(material["emission"])}
    if inside := material.get("subsurface"):
        made["interior"] = {
            "type": "homogeneous",
            "albedo": rgb([event_albedo(each) for each in np.broadcast_to(inside["color"], 3)]),
            "sigma_t": 1.0,
            "scale": 1 / inside["radius"],
        }
    if "attenuation_color" in material:
        lost = -np.log(material["attenuation_color"]) / material["attenuation_distance"]
        made["interior"] = {
            "type": "homogeneous",
            "albedo": 0.0,
            "sigma_t": rgb(lost / 9),
            "scale": 9,
        }
    return made | {"bsdf": bsdf(material)}


def emitter(light):
    if light["type"] == "environment":
        return {"type": "constant", "radiance": rgb(light["color"])}
    power = rgb(np.pi * np.asarray(light["color"]))
    if light["type"] == "directional":
        return {"type": "directional", "direction": light["direction"], "irradiance": power}
    assert light["attenuation"] == [0, 0, 1]
    return {"type": "point", "position": light["position"], "intensity": power}


def translated(scene, integrator="path", depth=-1):
    camera, (width, height) = scene["camera"], scene["render"]["size"]
    sensor = {
        "type": "perspective",
        "fov": camera["fov"],
        "fov_axis": "y",
        "to_world": Transform().look_at(camera["position"], camera["target"], [0, 1, 0]),
        "film": {"type": "hdrfilm", "width": width, "height": height, "rfilter": {"type": "box"}},
    }
    parts = [*map(shape, scene["objects"]), *map(emitter, scene["lights"])]
    named = {f"part{number}": part for number, part in enumerate(parts)}
    method = {"type": integrator, "max_depth": depth}
    return {"type": "scene", "integrator": method, "sensor": sensor, **named}


def picture(description, samples, seed=0):
    loaded = mi.load_dict(description) if isinstance(description, dict) else description
    return np.array(mi.render(loaded, spp=samples, seed=seed))


def blocks(image):
    height, width, _ = image.shape
    return image[..., :3].reshape(8, height // 8, 8, width // 8, 3).mean(axis=(1, 3), dtype=float)


def block_error(ours, theirs):
    """The mean relative difference over an 8x8 grid of blocks, and over the channels."""
    return float(np.abs(blocks(ours) / blocks(theirs) - 1).mean())


def reference(scene, integrator="path", samples=4096):
    """Mitsuba's picture. It is slow, so it is kept under a name made from the arguments."""
    name = zlib.crc32(json.dumps([scene, integrator, samples]).encode())
    if not (path := _KEPT / f"{name:08x}.npy").exists():
        np.save(path, picture(translated(scene, integrator), samples).astype(np.float16))
    return np.load(path).astype(np.float32)


def of_the_room():
    return reference(room())
