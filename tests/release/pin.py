"""Records what a release offers, writes and draws, for test_release.py to hold later code to.

Run it with that release on the import path and a new folder as its argument:

    PYTHONPATH=path/to/release python tests/release/pin.py tests/release/COMMIT
"""

import json
import shutil
import sys
import tempfile
import warnings
from contextlib import chdir
from pathlib import Path

import numpy as np
from ledgers import detach_ledger
from surface import surface

import renderer
from renderer.cli.main import main

HERE = Path(__file__).parent
SMALL = {"size": [96, 72], "antialias": 1}
RAYS = {"method": "raytrace", "samples": 1}
MODES = [{"shading": mode} for mode in ("flat", "gouraud", "phong", "blinn-phong", "unlit")]
BUNDLED = {
    "vase": [*MODES, {"shadows": True}, {"color_space": "raw"}, RAYS],
    "lights": [{}, {"shading": "gouraud"}, RAYS],
    "modes": [{}],
    "colors": [{}],
    "shininess": [{}, {"reflection": "ggx"}, {"reflection": "lambert"}],
    "penumbra": [{}],
    "cornell": [{"method": "raster", "shadows": True}],
    "caustic": [RAYS],
}
BATCH = ["models", "-o", "out", "--size", "24x18", "--views", "2", "--outputs", "color,depth"]
TETRAHEDRON = "v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 1 4 3\nf 2 3 4\n"


def noise(seed, low, high, channels=3):
    return np.random.default_rng(seed).integers(low, high, (8, 8, channels)).astype(np.uint8)


def mapped_scene():
    """Every map, each kind of alpha and side, and instances that differ in their materials."""
    placed = {"image": noise(0, 40, 255), "scale": [2, 1.5], "rotation": 20, "wrap": "mirror"}
    bumps = noise(1, (80, 80, 220), (176, 176, 255))
    materials = [
        {"texture": placed, "specular": 0.5, "specular_texture": noise(2, 0, 255)},
        {"texture": noise(3, 40, 255), "texture_mode": "modulate", "specular": 0.8},
        {"color": 0.7, "normal_texture": bumps, "normal_strength": 0.8, "specular": 0.4},
        {"color": "gold", "metallic_roughness_texture": noise(4, 60, 255)},
        {"color": 0.1, "emission_texture": {"image": noise(5, 0, 200), "filter": "nearest"}},
        {"color": 0.9, "occlusion_texture": noise(6, 0, 255), "occlusion_strength": 0.7},
        {"color": "teal", "opacity_texture": noise(7, 0, 255), "alpha_cutoff": 0.4, "back": "gold"},
        {"texture": noise(8, 60, 255, 4), "alpha_mode": "blend"},
        {"color": "tomato", "metallic": 1, "roughness": [0.2, 0.6]},
        {"color": "navy", "roughness": 0.3, "opacity": 0.6},
        {"color": "olive", "sides": "through", "opacity_texture": noise(9, 0, 2) * 255},
        {"preset": "copper", "reflection": "ggx"},
        *({"color": [0.1 * n, 0.5, 0.2], "specular": 0.3, "shininess": 9 * n} for n in range(1, 5)),
    ]
    balls = [
        {"shape": "sphere", "radius": 0.48, "position": [n % 4 - 1.5, n // 4 - 1.5, 0]}
        | {"segments": 24, "material": material}
        for n, material in enumerate(materials)
    ]
    return {
        "camera": {"position": [0.5, 0.4, 5.6], "target": [0, 0, 0]},
        "lights": [
            {"position": [3, 4, 5], "color": [0.9, 0.8, 0.7]},
            {"type": "directional", "direction": [1, 0.2, 0.5], "intensity": 0.5},
            {"type": "environment", "image": noise(10, 20, 160)},
        ],
        "objects": balls,
    }


def figure_scene():
    """Points, lines, spheres, edges, a cut, scalars and a motion, on one floor."""
    random = np.random.default_rng(11)
    cloud = {"vertices": random.uniform(-0.4, 0.4, (40, 3)).round(2)}
    zigzag = {"vertices": [[n / 4 - 1, 0.8 + n % 2 / 3, 0] for n in range(9)]}
    ramp = {"vertices": [[0, 0, 0], [1, 0, 0], [0, 1, 0]], "faces": [[0, 1, 2]]}
    return {
        "objects": [
            {"shape": "plane", "size": 4, "position": [0, -0.6, 0]},
            {"name": "ring", "shape": "torus", "scale": 0.5, "material": {"color": "tomato"}},
            {"shape": "box", "size": 0.6, "position": [1.2, 0, 0], "edges": True},
            {"mesh": cloud, "position": [-1.2, 0, 0], "point_radius": 0.08},
            {"mesh": cloud, "position": [0, 0, 1.2], "material": {"color": "gold"}},
            {"mesh": zigzag | {"faces": [[n, n + 1] for n in range(8)]}},
            {"mesh": ramp | {"scalars": [0, 0.5, 1]}, "position": [-1, 0, -1.2]},
        ],
        "animate": {"objects.ring.rotation.0": {0: 0, 2: 180}},
    }


def meanings_scene():
    """All that scene version 2 reads differently: floats, material keys, axes and units."""
    cases, floats = HERE.parent / "data/cases", noise(13, 0, 255)[:2, :2] / 255
    square = {"vertices": [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], "faces": [[0, 1, 2, 3]]}
    small = np.diag([0.4, 0.4, 0.4, 1])
    objects = [
        {"mesh": square | {"colors": floats.reshape(4, 3)}},
        {"shape": "box", "instances": {"positions": [[0.5, 0.5, 0]], "colors": [[0.2, 0.5, 0.3]]}},
        {"shape": "box", "material": {"texture": floats, "emission_texture": floats / 4}},
        {
            "mesh": square | {"scalars": [0, 1, 2, 3]},
            "material": {"colormap": [[0.5, 0, 0.2], 0.3]},
        },
        {"mesh": cases / "textured.gltf", "fit": 1, "material": {"roughness": 0.2}},
        {"mesh": cases / "vertex-colors.obj", "fit": 1, "material": {"color": 0.6}},
        {"children": [{"mesh": cases / "textured.gltf", "fit": 1}], "material": {"specular": 0.5}},
        {"mesh": cases / "unit.dae", "scale": 0.003},
        {"children": [{"mesh": cases / "z-up.dae", "matrix": small @ small}]},
        {"mesh": cases / "inch.3mf", "scale": 0.25},
        {"mesh": cases / "tall.3mf", "scale": 0.01},
    ]
    return {
        "camera": {"position": [3.5, 4, 8], "target": [2.8, 1.8, 0]},
        "background": floats / 2,
        "objects": [
            each | {"position": [n % 4 * 1.7, n // 4 * 1.6, 0]} for n, each in enumerate(objects)
        ],
    }


def scenes():
    """Each scene with the settings that it is drawn under."""
    for name, settings in BUNDLED.items():
        yield name, renderer.load(name), settings
    lit = [{"shading": "phong", "interpolation": "perspective"}, {"shadows": True}]
    yield "every-key", renderer.load(HERE.parent / "data/version-1.yaml"), [{}, *lit]
    others = [{"shadows": True}, {"terms": ["ambient", "specular"]}, {"tonemap": "reinhard"}, RAYS]
    yield "maps", renderer.Scene.from_dict(mapped_scene()), [*MODES, *others]
    yield "glass", renderer.load("glass"), [{"method": "raster"}]
    smooth = [{}, {"line_width": 3, "point_size": 5}, {"time": 0.7}, {"style": "studio"}, RAYS]
    smooth += [{"overlay": ["wireframe", "normals"]}, {"overlay": ["outline", "axes"]}]
    yield "figure", renderer.Scene(**figure_scene()), [{"antialias": 4} | each for each in smooth]
    photo = {"camera": {"distortion": [-0.2, 0.05]}, "background": noise(12, 0, 255)}
    yield "lens", renderer.Scene(**figure_scene(), **photo), [{}, {"antialias": 4}, RAYS]
    yield "meanings", renderer.Scene(**meanings_scene()), [{}]


def pin_pictures(folder):
    pictures = {}
    for name, scene, variants in scenes():
        scene.save(folder / f"scenes/{name}.yaml")
        if name == "vase":
            shaded = {"shader": "every-name.glsl"}
            variants = [*variants, shaded, shaded | {"shading": "gouraud"}, shaded | RAYS]
        for number, settings in enumerate(variants):
            with chdir(HERE):
                frame = renderer.render(folder / f"scenes/{name}.yaml", **SMALL | settings)
            frame.save(folder / f"pictures/{name}-{number}.png")
            pictures[f"{name}-{number}"] = {"scene": name, "settings": SMALL | settings}
    lines = ",\n".join(f"{json.dumps(name)}: {json.dumps(how)}" for name, how in pictures.items())
    (folder / "pictures.json").write_text(f"{{\n{lines}\n}}\n")


def pin_batch(folder):
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        Path("models").mkdir()
        Path("models/part.obj").write_text(TETRAHEDRON)
        Path("models/broken.obj").write_text("f 1 2 3\n")
        main(["batch", *BATCH])
        detach_ledger()
        run = {"words": BATCH, "modified": Path("models/part.obj").stat().st_mtime_ns}
        Path("run.json").write_text(json.dumps(run) + "\n")
        shutil.copytree(".", folder / "batch")


if __name__ == "__main__":
    warnings.simplefilter("ignore", renderer.RendererWarning)
    folder = Path(sys.argv[1]).absolute()
    for part in ("scenes", "pictures"):
        (folder / part).mkdir(parents=True)
    (folder / "surface.txt").write_text("".join(f"{line}\n" for line in sorted(surface())))
    pin_pictures(folder)
    pin_batch(folder)
