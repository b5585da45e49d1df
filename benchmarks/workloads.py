"""The standard workloads, and each as one of our scenes."""

import os
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import renderer
from benchmarks import work
from benchmarks.scan import scan
from benchmarks.work import Robot, Triangles, Workload
from renderer.arrays import label_rows, normalized
from renderer.geometry import shapes
from renderer.geometry.mesh import PolyMesh
from renderer.geometry.normals import CREASE_ANGLE
from renderer.geometry.surface import Surface
from renderer.geometry.transforms import scaling, transform_points, translation, upright_from_axis
from renderer.scene.model import Model

warnings.filterwarnings("ignore", ".*franka_panda.*cannot find")  # It lacks some MTL files.


def scene_of(load: Workload, **material: Any) -> renderer.Scene:
    meshes = [renderer.Mesh._parse(mesh._asdict()) for mesh in load.meshes]
    paint: dict[str, Any] = {
        "color": work.COLOR,
        "specular": work.SPECULAR,
        "shininess": work.SHININESS,
    }
    if load.opacity < 1:
        paint["opacity"] = load.opacity
    if load.texture is not None:
        paint["texture"] = load.texture
    kind = "directional" if load.shadows else "point"
    objects: list[Any] = [
        {"mesh": meshes[load.mesh_of(number)], "material": "paint"}
        | ({} if load.tumbles else {"position": place})
        for number, place in enumerate(load.offsets)
    ]
    if robot := load.robot:
        objects = [{"mesh": robot.path, "matrix": robot.world_from_robot, "material": "paint"}]
    return renderer.Scene(
        background=0,
        lights=[{"type": kind, "position": at, "color": work.LIGHT_COLOR} for at in work.LIGHTS],
        materials={"paint": paint | material},
        objects=objects,
        render={"size": load.size, "shadows": load.shadows},
    )


def camera(step: int) -> renderer.Camera:
    return renderer.Camera(position=work.eye(step), target=(0, 0, 0), fov=work.FOV)


def triangles_of(mesh: PolyMesh, scale: Any = 1) -> Triangles:
    assert mesh.normals is not None
    normals = np.empty_like(mesh.positions)
    normals[mesh.corners] = mesh.normals.at(slice(None))
    return Triangles(mesh.positions * scale, normals, mesh.corners[mesh.triangles])


def boxes(counts: tuple[int, int, int] = (10, 10, 10)) -> Workload:
    grid = ((np.indices(counts).reshape(3, -1).T + 0.5) / counts - 0.5) * 1.5
    return Workload([triangles_of(shapes.box(), 0.8 / np.array(counts))], (640, 480), 100, grid)


def standard() -> dict[str, Workload]:
    return {
        "small": Workload([triangles_of(shapes.icosphere(3))], (128, 128), 400),
        "mid": Workload([triangles_of(shapes.icosphere(5))], (640, 480), 100),
        "big": Workload([triangles_of(shapes.icosphere(7))], (1280, 720), 30),
        "many": boxes(),
    }


def crowds() -> dict[str, Workload]:
    sizes = np.random.default_rng(0).uniform(0.06, 0.1, (1000, 3))
    different = [triangles_of(shapes.box(), size) for size in sizes]
    return {
        "1,000 objects, all moved": replace(boxes(), moves=True),
        "1,000 different meshes": replace(boxes(), meshes=different),
        "64 objects, shadows": replace(boxes((4, 4, 4)), shadows=True),
        "64 objects, shadows, all moved": replace(boxes((4, 4, 4)), shadows=True, moves=True),
    }


def everyday() -> dict[str, Workload]:
    """What scripts do: open meshes in a poor order, meshes that change, textures and points."""
    random, size = np.random.default_rng(0), (512, 512)
    ball = triangles_of(shapes.icosphere(5))
    textured = ball._replace(uvs=0.5 + 0.5 * ball.vertices[:, :2])
    texture = random.integers(128, 256, (256, 256, 3), np.uint8).repeat(8, 0).repeat(8, 1)
    cloud = Triangles(normalized(random.normal(size=(1_000_000, 3))), None, None)
    scans = [scan(seed)._replace(normals=None) for seed in range(4)]
    still = Workload([scan(0)], size, 30, is_open=True)
    return {
        "scan, with depth": replace(still, reads_depth=True),
        "scan, translucent": replace(still, opacity=0.5, rounds=16),
        "a new scan each frame": replace(still, meshes=scans, changes="mesh"),
        "new vertices each frame": Workload(
            [ball._replace(normals=None)], size, 80, changes="vertices"
        ),
        "textured": Workload([textured], size, 80, texture=texture),
        "a million points": Workload([cloud], size, 16),
    }


def many_views() -> Workload:
    return Workload(
        [scan(0)], (128, 128), 64, is_open=True, reads_depth=True, are_views_at_once=True
    )


def worlds() -> dict[str, Workload]:
    """Small pictures with depth, in each of which the camera and the scene have changed."""
    small = [
        triangles_of(shapes.box(), 0.35),
        triangles_of(shapes.icosphere(1), 0.22),
        triangles_of(shapes.icosphere(2), 0.2),
    ]
    places = np.random.default_rng(0).uniform(-0.75, 0.75, (10, 3))
    ten = Workload(small, (64, 64), 500, places, reads_depth=True, are_views_at_once=True)
    ball = [triangles_of(shapes.icosphere(4))._replace(normals=None)]
    soft = replace(ten, meshes=ball, offsets=np.zeros((1, 3)), rounds=100, changes="vertices")
    return {
        "ten objects, new poses": replace(ten, tumbles=True),
        "the same at 128x128": replace(ten, tumbles=True, size=(128, 128), rounds=250),
        "new vertices, depth alone": replace(soft, reads_color=False),
    }


def robots() -> dict[str, Workload]:
    """None without the folder of references."""
    panda = Path(os.environ.get("RENDERER_TEST_REFERENCES", ""), "robots/franka_panda/panda.urdf")
    load = replace(worlds()["the same at 128x128"], rounds=100)
    return {"the Panda at 128x128, new joints": robot_of(panda, load)} if panda.exists() else {}


def robot_of(path: Path, load: Workload) -> Workload:
    """The workload with this robot as its objects, in random poses within its limits."""
    scene = renderer.Scene(up="z", objects=[{"name": "arm", "mesh": path}])
    thing, meshes, links = scene.objects[0], [], []
    model = thing.mesh
    assert isinstance(model, Model) and model.robot
    for part in model.parts:
        surface, mesh = Surface(part.mesh, "auto", CREASE_ANGLE), part.mesh
        corners = mesh.triangles.ravel()
        faces, firsts = label_rows(
            np.column_stack([mesh.corners, surface.normals.indices])[corners]
        )
        vertices, normals = mesh.positions[mesh.corners], surface.normals.at(slice(None))
        for node, matrix in zip(part.places.nodes, part.places.node_from_mesh, strict=True):
            # At twice its size, it fills the picture.
            placed = 2 * transform_points(matrix, vertices[corners[firsts]])
            turned = normalized(normals[corners[firsts]] @ matrix[:3, :3].T)
            meshes.append(Triangles(placed, turned, faces.reshape(-1, 3)))
            links.append(node)
    low, high = np.transpose([each.range or (-3, 3) for each in model.robot.joints])
    joints = np.random.default_rng(0).uniform(low, high, (load.rounds, len(low)))
    upright = translation((0, -1, 0)) @ upright_from_axis("z") @ scaling(2)
    poses = upright @ model.robot.model_from_nodes(joints)[links].swapaxes(0, 1) @ scaling(0.5)
    robot = Robot(str(path), upright, joints, poses)
    return replace(load, meshes=meshes, offsets=np.zeros((len(meshes), 3)), robot=robot)
