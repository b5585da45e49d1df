"""Every model keeps its tree of nodes, and a scene is posed through them."""

import numpy as np
import pytest
from support import three_mf
from support.collada import dae, instance
from support.gltf import QUARTER_TURN, saver
from support.models import model_of

from benchmarks.model_writers import Gltf
from renderer import Object, Scene, SceneError
from renderer.geometry.nodes import ORIGIN, NodeTree
from renderer.geometry.transforms import translation
from renderer.prepared.cache import posed_scene
from renderer.prepared.objects.flat_scene import PartNames, labels_of

ARM = [
    {"name": "hand", "mesh": 0, "translation": [0, 2, 0]},
    {"name": "arm", "children": [0], "translation": [1, 0, 0]},
]


def paths_and_origins(tree):
    def path(node):
        return "" if node == ORIGIN else f"{path(tree.parents[node])}/{tree.names[node]}"

    return {path(n): tree.model_from_nodes[n, :3, 3].tolist() for n in range(len(tree.names))}


@pytest.fixture
def waving_arm(write):
    file = Gltf()
    sampler = {"input": file.add((0, 1)), "output": file.add([[0, 0, 0, 1], QUARTER_TURN])}
    channel = {"sampler": 0, "target": {"node": 1, "path": "rotation"}}
    return saver(file, write)(
        nodes=ARM, animations=[{"samplers": [sampler], "channels": [channel]}]
    )


def test_a_child_may_come_before_its_parent():
    tree = NodeTree("cba", [1, 2, ORIGIN], [translation((x, 0, 0)) for x in (1, 2, 4)])
    assert tree.model_from_nodes[:, 0, 3].tolist() == [7, 6, 4, 0]


def test_gltf_keeps_its_nodes(waving_arm):
    found = paths_and_origins(model_of(waving_arm).nodes)
    assert found == {"/arm": [1, 0, 0], "/arm/hand": [1, 2, 0]}


def test_a_collada_node_with_two_parents_is_kept_under_each(write):
    hand = f'<node id="hand"><translate>0 2 0</translate>{instance()}</node>'
    arms = "".join(
        f'<node name="{name}"><translate>{x} 0 0</translate><instance_node url="#hand"/></node>'
        for name, x in (("left", -1), ("right", 1))
    )
    path = write("a.dae", dae(nodes=arms, libraries=f"<library_nodes>{hand}</library_nodes>"))
    found = paths_and_origins(model_of(path).nodes)
    assert (found["/left/hand"], found["/right/hand"]) == ([-1, 2, 0], [1, 2, 0])


def test_3mf_keeps_its_components(write):
    hand = three_mf.thing(1, more='name="hand"')
    arm = three_mf.thing(
        2, three_mf.components(f'objectid="1" {three_mf.moved(y=2)}'), 'name="arm"'
    )
    text = three_mf.model(hand + arm, [f'objectid="2" {three_mf.moved(x=1)}'])
    found = paths_and_origins(model_of(write("a.3mf", three_mf.package(text))).nodes)
    assert found == {"/arm": [1, 0, 0], "/arm/hand": [1, 2, 0]}


def test_3mf_counts_its_groups_copies_before_it_makes_them(write):
    # A million meshes are allowed, but each is below a chain of 100 groups.
    groups = "".join(
        three_mf.thing(n + 1, three_mf.components(*[f'objectid="{n}"'] * (2 if n > 100 else 1)))
        for n in range(1, 121)
    )
    text = three_mf.model(three_mf.thing(1) + groups, ['objectid="121"'])
    with pytest.raises(SceneError, match="more instances than the limit"):
        model_of(write("a.3mf", three_mf.package(text)))


def test_a_trimesh_scene_keeps_its_nodes():
    trimesh = pytest.importorskip("trimesh")
    scene = trimesh.Scene()
    scene.graph.update("arm", matrix=translation((1, 0, 0)))
    box, lift = trimesh.creation.box(), translation((0, 2, 0))
    scene.add_geometry(box, node_name="hand", parent_node_name="arm", transform=lift)
    assert paths_and_origins(Object(mesh=scene).mesh.nodes)["/world/arm/hand"] == [1, 2, 0]


@pytest.mark.parametrize("keys", [{}, {"edges": True}])
def test_a_new_pose_flattens_nothing(waving_arm, keys):
    scene = Scene(objects=[{"mesh": waving_arm, **keys}, {"mesh": waving_arm, "up": "z"}])
    scene.render.time = 0
    first = posed_scene(scene)
    scene.render.time = 1
    second = posed_scene(scene)
    assert second.flat is first.flat and len(second.flat.nodes) == 2
    at_first = np.array([[1, 2, 0], [1, 0, -2]])[first.flat.object_indices()]
    assert first.centers == pytest.approx(at_first)
    assert second.centers == pytest.approx(np.tile([-1, 0, 0], (len(second.centers), 1)), abs=1e-6)


def test_a_cut_follows_the_pose(waving_arm):
    scene = Scene(
        objects=[{"mesh": waving_arm, "clip": [{"normal": [0, 1, 0], "point": [0, 2, 0]}]}]
    )
    tops = []
    for time in (0, 1):
        scene.render.time = time
        tops.append(scene.bounds[1, 1])
    assert tops == pytest.approx([2, 1])


def test_the_copies_of_an_animated_model_are_named_and_numbered_alike(waving_arm):
    copies = {"positions": [[0, 0, 0], [5, 0, 0]]}
    scene = Scene(objects=[{"name": "a", "mesh": waving_arm, "instances": copies}])
    scene.render.time = 0.5
    flat = posed_scene(scene).flat
    assert list(PartNames(flat)) == ["a[0]/hand", "a[1]/hand"]
    assert labels_of(flat).parts.tolist() == [1, 2]
