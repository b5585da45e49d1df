"""The panel's tab for the selected object: its handles, and its pose in numbers."""

import math
from itertools import islice
from typing import Any, get_args

import numpy as np
from slimgui import imgui

from renderer.geometry.normals import NormalMode
from renderer.prepared.cache import posed_scene
from renderer.scene.model import Model
from renderer.scene.objects import Object, Turn
from renderer.viewer import editing
from renderer.viewer.gizmo import Tool
from renderer.viewer.panels import widgets
from renderer.viewer.selection import Branch, Place, Selection, branch_at, places
from renderer.viewer.session import Session

_MOST_LISTED = 2000
_WIDEST_SLIDER = 100
"""Files give huge limits for none."""


def build(session: Session) -> None:
    place, branch = chooser(session)
    if not branch:
        return
    for tool in get_args(Tool):
        if imgui.radio_button(f"{tool}##tool", tool == session.tool):
            session.tool, session.selection = tool, Selection(place)
        imgui.same_line()
    imgui.new_line()
    thing = branch[-1]
    if keys := {key: value for key, value in _pose(session, thing).items() if value is not None}:
        editing.set_pose(session, thing, keys)
    _joints(session, thing)
    if imgui.checkbox("visible", thing.visible)[0]:
        session.assign(thing, "visible", None if thing.visible is False else False)
    if normals := widgets.word("normals", thing.normals or "auto", get_args(NormalMode)):
        session.assign(thing, "normals", normals)
    if len(branch) > 1 and imgui.small_button("select its group"):
        session.selection = Selection(place[:-1])


def chooser(session: Session) -> tuple[Place, Branch]:
    """The list of objects. With nothing selected, the panel shows the first that is drawn."""
    leaves = (at for at, thing in places(session.scene.objects) if thing.children is None)
    place = session.selection.place if session.selection and session.selected else next(leaves, ())
    branch = branch_at(session.scene, place)
    if branch and imgui.begin_combo("object", _label(place, branch[-1])):
        for other, thing in islice(places(session.scene.objects), _MOST_LISTED):
            indent = "    " * (len(other) - 1)
            if imgui.selectable(indent + _label(other, thing), other == place)[0]:
                session.selection = Selection(other)
        imgui.end_combo()
    return place, branch


def _label(place: Place, thing: Object) -> str:
    kind: str = "group" if thing.children is not None else thing.shape or "mesh"
    if isinstance(thing.mesh, Model) and thing.mesh.path:
        kind = thing.mesh.path.name
    return f"{'.'.join(map(str, place))}: {thing.name or kind}"


def _joints(session: Session, thing: Object) -> None:
    """A slider for each of a robot's joints."""
    if not (robot := thing._robot):
        return
    for number, (joint, value) in enumerate(zip(robot.joints, thing._joint_values(), strict=True)):
        is_length = joint.type == "prismatic"
        least, most = joint.range or (-math.inf, math.inf)
        if most - least > _WIDEST_SLIDER:
            least, most = (-1, 1) if is_length else (-math.pi, math.pi)
        imgui.text(joint.name)  # Above it, since names are long.
        imgui.set_next_item_width(-1)
        digits = "%.4f m" if is_length else "%.3f rad"
        if (moved := widgets.slider(f"##joint {number}", value, least, most, digits)) is not None:
            editing.set_joint(session, thing, number, moved)
    if imgui.checkbox("collision", thing.collision)[0]:
        with session.surviving(), session.noting_warnings():
            session.assign(thing, "collision", None if thing.collision else True)


def _pose(session: Session, thing: Object) -> dict[str, Any]:
    step = posed_scene(session.scene, session.inputs().settings).sphere[1] / 200
    if thing.matrix is not None:
        rows = thing.matrix.tolist()
        edits = [widgets.vector(f"matrix {k}", rows[k], 0.01) for k in range(3)]
        edited = [new or old for new, old in zip([*edits, None], rows, strict=True)]
        return {"matrix": edited if any(edits) else None}
    keys: dict[str, Any] = {"position": widgets.vector("position", thing.position, step)}
    if isinstance(turn := thing.rotation, tuple):
        keys["rotation"] = widgets.vector("rotation", turn, 0.5)
    elif isinstance(turn, Turn):
        axis = widgets.vector("axis", turn.axis, 0.01)
        angle = widgets.number("angle", turn.angle, 0.5)
        if axis or angle is not None:
            keys["rotation"] = {"axis": axis or turn.axis, "angle": turn.angle if axis else angle}
    else:
        ((order, parts),) = turn._given().items()
        if moved := widgets.vector(order, parts, 0.005, -1, 1):
            keys["rotation"] = {order: moved}
    largest = float(np.abs(thing.scale).max()) or 1
    keys["scale"] = widgets.vector("scale", thing.scale, largest / 200)
    if evenly := widgets.number("all three", largest, largest / 200, 1e-12):
        keys["scale"] = [float(f"{each * evenly / largest:.6g}") for each in thing.scale]
    return keys
