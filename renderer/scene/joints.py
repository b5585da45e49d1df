"""An object's `joints`: values for a robot's joints, by name or in the robot's own order."""

from collections.abc import Mapping
from typing import Annotated, Any

from renderer.arrays import Numbers, as_plain
from renderer.errors import suggestion
from renderer.geometry.kinematics import Robot
from renderer.scene.records import values
from renderer.scene.records.edits import WatchedDict
from renderer.scene.records.keys import Key, Parser, unquoted
from renderer.scene.records.mistakes import Mistake, Mistakes, shown

Joints = dict[str, float] | tuple[float, ...]


def _value(given: Any) -> float:
    return values.numbers(unquoted(given, depth=1), 1, example="a number, in radians or metres")[0]


def _joints(given: Any) -> Joints:
    if isinstance(given, Mapping):
        return WatchedDict(_value, "poses", given)
    count = len(listed) if isinstance(listed := as_plain(given), list | tuple) else 1
    return values.numbers(given, count, example="numbers by name, as in {elbow: 0.4}, or a list")


_BY_NAME = {"type": "object", "additionalProperties": {"type": "number"}}
JointsKey = Annotated[
    Key[Joints | None, Mapping[str, float] | Numbers], Parser(_joints, _BY_NAME, list[float], float)
]


def unknown_joint(robot: Robot, name: str) -> str:
    if reason := robot.other_joints.get(name):
        return f"the joint {shown(name)} {reason}, so it cannot be set"
    hint = suggestion(name, robot.names) if robot.names else "None of its joints moves."
    return f"the robot has no joint {shown(name)}. {hint}"


def joint_values(robot: Robot, joints: Joints | None) -> tuple[float, ...]:
    """One for each of the robot's joints. Raises Mistakes."""
    if isinstance(joints, tuple):
        if len(joints) != len(robot.names):
            wanted = f"a number for each of {len(robot.names)} joints ({', '.join(robot.names)})"
            raise Mistakes([Mistake(("joints",), f"needs {wanted}, and has {len(joints)}")])
        return joints
    by_name = dict.fromkeys(robot.names, 0.0)
    if unknown := [name for name in joints or () if name not in by_name]:
        raise Mistakes([Mistake(("joints",), unknown_joint(robot, n), n) for n in unknown])
    return tuple((by_name | (joints or {})).values())


def with_joint(robot: Robot, joints: Joints | None, number: int, value: Any) -> Any:
    """The key with one value changed. A list stays a list."""
    if isinstance(joints, tuple):
        return [*joints[:number], value, *joints[number + 1 :]]
    return {**(joints or {}), robot.names[number]: value}
