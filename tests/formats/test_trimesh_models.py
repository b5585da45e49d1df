"""Every public model gives one picture, whether it is opened here or by trimesh."""

import warnings

import numpy as np
import trimesh
from support.pictures import difference

import renderer

SUFFIXES = (".glb", ".gltf", ".obj", ".off", ".ply", ".stl")
# trimesh holds colour factors as bytes, and cuts polygons into triangles of its own.
WITHIN, SHARE = 4, 0.995

MISREAD = {
    "Box With Spaces.gltf": "it does not find images whose names are percent-encoded",
    "EmissiveStrengthTest.glb": "it drops KHR_materials_emissive_strength",
    "MeshPrimitiveModes.gltf": "it drops loops, line strips and fans, and joins separate lines",
    "MultiUVTest.glb": "it drops the second uvs, and the camera's parent",
    "SimpleInstancing.glb": "it drops EXT_mesh_gpu_instancing",
    "SimpleMorph.gltf": "it drops morph targets",
    "SimpleSparseAccessor.gltf": "it drops sparse values",
    "TextureSettingsTest.glb": "it drops samplers",
    "TextureTransformTest.gltf": "it drops KHR_texture_transform",
    "UnlitTest.glb": "it drops KHR_materials_unlit",
    "CornellBox-Original.obj": "it miscounts relative indices",
    "cornell_box.obj": "it miscounts relative indices",
    "missing_material_file.obj": "it miscounts relative indices",
    "concave_polygon.obj": "it fills a concave polygon as a fan",
    "spot_control_mesh.obj": "it cuts up bent polygons, which makes other creases",
    "smoothing-group-two-squares.obj": "it drops smoothing groups",
    "cube-vertexcol.obj": "it drops vertex colours beside a material",
    "only_a_part_of_vertexcolors.obj": "it drops colours that only some vertices have",
    "empty_mat.obj": "it drops a material that has no name",
    "mtl filename with whitespace issue46.obj": "it does not find the library",
    "mtllib-multiple-files-issue-112.obj": "it does not find two libraries on one line",
    "spider.obj": "it does not find images whose paths have backslashes",
    "texture-options-issue-85.obj": "it forgets a missing map_Kd, which leaves a black Kd",
    "line-prim.obj": "it drops lines",
    "testmixed.obj": "it drops lines and points",
    "points-prim.obj": "it drops a cloud's material",
    "point_cloud.obj": "it drops a cloud's normals",
    "points.ply": "it drops a cloud's normals",
    "pond.0.ply": "it drops a cloud's normals, and colours named diffuse_red",
    "cow_tristrips.ply": "it drops triangle strips",
    "greg_turk_example2_ok_ascii.ply": "it drops edges beside faces",
    "per-face-colors-be.ply": "it refuses the file",
    "positions-colors-normals-texcoords-float-objectid-uint-indices-int-be.ply": "it refuses it",
}
"""The files that trimesh does not read right, and why."""


def test_a_trimesh_object_looks_like_its_file(models):
    paths = [path for path in sorted(models.rglob("*")) if path.suffix.lower() in SUFFIXES]
    assert MISREAD.keys() <= {path.name for path in paths}
    shares = {}
    for path in (each for each in paths if each.name not in MISREAD):
        with warnings.catch_warnings(action="ignore"):  # Many of these files are odd on purpose.
            pictures = [
                np.asarray(renderer.render(each, size=48, antialias=1))
                for each in (path, trimesh.load(path))
            ]
        shares[str(path.relative_to(models))] = (difference(*pictures) <= WITHIN).mean()
    assert len(shares) >= 60
    assert not {name: share for name, share in shares.items() if share < SHARE}
