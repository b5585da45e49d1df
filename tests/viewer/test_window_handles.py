"""The handles and the history without a window, under cameras and groups that are hard for them."""

import numpy as np
import pytest

import renderer
from renderer.geometry.transforms import transform_points
from renderer.viewer import editing
from renderer.viewer.gizmo import Gizmo
from renderer.viewer.modes import tonemap_in_use
from renderer.viewer.pointer import LEFT, Pointer
from renderer.viewer.selection import Selection
from renderer.viewer.session import Session

FAR_FROM_ITS_ORIGIN = {"vertices": [[5, 5, 5], [6, 5, 5], [5, 7, 6]], "faces": [[0, 1, 2]]}
POSES = [
    {},
    {"position": [1, 2, 3], "rotation": [20, 90, 0], "scale": [1, 2, -0.5]},
    {"rotation": {"axis": [1, 1, 0], "angle": 140}, "fit": 2},
    {"matrix": [[0, 2, 0, 1], [1, 0.5, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]]},
]


def session_of(pose, tool):
    group = {
        "rotation": [10, 20, 30],
        "scale": 1e3,
        "children": [{"mesh": FAR_FROM_ITS_ORIGIN, **pose}],
    }
    session = Session(renderer.Scene(objects=[group]), {"size": (400, 300)})
    session.selection, session.tool = Selection((0, 0)), tool
    return session


def handles(session):
    return Gizmo(session.tool, session.placement(), session.inputs().view, 1).handles


def dragged(session, start, end):
    """The motion that the drag gives the object, as a matrix in the world."""
    before, pointer = session.placement().world_from_box, Pointer(session)
    pointer.press(*start, LEFT)
    pointer.drag(*(start + end) / 2, shift=False)
    pointer.drag(*end, shift=False)
    pointer.release()
    return session.placement().world_from_box @ np.linalg.inv(before)


@pytest.mark.parametrize("pose", POSES)
@pytest.mark.parametrize("tool", ["move", "scale"])
def test_the_point_of_an_arm_that_is_held_stays_under_the_pointer(pose, tool):
    session = session_of(pose, tool)
    view, box = session.inputs().view, session.placement().world_from_box
    center, *arms = handles(session)
    arm = max(arms, key=lambda each: np.ptp(each.pixels, axis=0).max())
    start, end = arm.pixels[1], arm.pixels[1] + (arm.pixels[1] - center.pixels[0]) / 2
    axes = session.placement().world_from_parent if tool == "move" else box
    line = box[:3, 3] + np.linspace(0, 5, 50_001)[:, None] * axes[:3, arm.axis]
    held = line[np.linalg.norm(view.project(line)[:, :2] - start, axis=1).argmin()]
    motion = dragged(session, start, end)
    # The camera framed the object, and must not go along with it.
    shown = session.inputs().view.project(transform_points(motion, held))
    assert shown[:2] == pytest.approx(end, abs=0.1)


@pytest.mark.parametrize("pose", POSES)
@pytest.mark.parametrize("axis", [0, 1, 2])
def test_a_ring_turns_the_object_about_its_middle_and_undo_puts_it_back(pose, axis):
    session = session_of(pose, "turn")
    objects, placement = session.scene.to_dict()["objects"], session.placement()
    gizmo = Gizmo("turn", placement, session.inputs().view, 1)
    ring = gizmo.handles[axis].pixels  # 64 steps make a whole turn.
    keys = gizmo.dragged(gizmo.handles[axis], ring[3], ring[3 + 8], snap=False)
    editing.set_pose(session, session.selected[-1], keys)

    into_group = np.linalg.inv(placement.world_from_parent)
    before, after = (into_group @ each.world_from_box for each in (placement, session.placement()))
    expected = np.eye(3)
    expected[np.ix_([axis - 2, axis - 1], [axis - 2, axis - 1])] = (
        np.array([[1, -1], [1, 1]]) / 2**0.5
    )
    assert after[:3, :3] == pytest.approx(expected @ before[:3, :3], abs=1e-3)
    assert after[:3, 3] == pytest.approx(before[:3, 3], abs=1e-3)
    session.undo()
    assert session.scene.to_dict()["objects"] == objects and session.history.is_saved


def test_an_edit_after_undo_is_not_taken_for_the_saved_one():
    session = session_of({}, "move")
    thing, history = session.selected[-1], session.history
    session.assign(thing, "scale", 2)
    history.mark_saved()
    session.undo()
    assert not history.is_saved
    session.assign(thing, "scale", 3)
    history.end_step()
    assert not history.is_saved and not history.can_redo


def test_a_mesh_keeps_its_vertex_colours_once_its_material_is_edited(gpu):
    mesh = FAR_FROM_ITS_ORIGIN | {"colors": [[255, 0, 0], [0, 255, 0], [0, 0, 255]]}
    session = Session(renderer.Scene(objects=[{"mesh": mesh}]), {"size": (32, 32)})
    before = gpu.render(session.scene).color
    editing.own_material(session, tuple(session.scene.objects), None)
    assert session.scene.objects[0].material
    assert np.array_equal(gpu.render(session.scene).color, before)


@pytest.mark.parametrize(
    ("materials", "name"),
    [([{}], "none"), ([{"metallic": 1}], "neutral"), ([{}, {"metallic": 1}], "by material")],
)
def test_the_panel_names_the_materials_own_tone_map(materials, name):
    objects = [{"shape": "box", "material": each} for each in materials]
    session = Session(renderer.Scene(objects=objects), {})
    session.set(tonemap="none")
    assert tonemap_in_use(session) == "none"
    session.set(tonemap=None)
    assert tonemap_in_use(session) == f"default: {name}"
