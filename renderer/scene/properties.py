"""The name by which an object takes one of its file's properties as scalars."""

from typing import Annotated, Any

from renderer.scene.meshes import Mesh
from renderer.scene.model import Model
from renderer.scene.records.mistakes import mistake, shown
from renderer.scene.records.values import TEXT, Key, Parser


def _name(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError(
            f"must be the name of a PLY file's property, not {shown(value)}. "
            'Numbers go under "mesh", as in Mesh(V, F, scalars=s).'
        )
    return value


PropertyName = Annotated[Key[str | None, str], Parser(_name, TEXT)]


def check_property(name: str | None, mesh: Mesh | Model | None) -> None:
    if name is None:
        return
    if not isinstance(mesh, Model) or not mesh.property_names:
        raise mistake("scalars", 'needs a PLY file with extra properties as this object\'s "mesh"')
    if name not in mesh.property_names:
        choices = ", ".join(mesh.property_names)
        raise mistake("scalars", f"the model has no {shown(name)}. Choose from: {choices}.")
