"""The materials that a scene's objects use, resolved and numbered."""

from dataclasses import replace

from renderer.errors import SceneError
from renderer.prepared.materials.resolved import ResolvedMaterial, resolve_material
from renderer.prepared.objects.flat_scene import FlatScene, MaterialUse
from renderer.scene.materials import Material, look_up
from renderer.scene.records.edits import Watch
from renderer.scene.scene import Scene


class MaterialTable:
    """The materials of a flat scene, each resolved once and numbered."""

    def __init__(self, scene: Scene, watch: Watch) -> None:
        self.resolved: list[ResolvedMaterial] = []
        self.uses: list[MaterialUse] = []
        self._defined = scene.materials
        self._watch = watch
        self._numbers: dict[tuple[object, ...], range] = {}
        watch.add(scene)
        watch.add(scene.materials)

    def add(self, use: MaterialUse) -> range:
        """The number of each draw's material: two where the back is a draw of its own."""
        identity = use.given if isinstance(use.given, str) else id(use.given), *use[1:]
        if identity not in self._numbers:
            first = len(self.resolved)
            front = look_up(use.given, self._defined)
            if front.back and not use.has_twin:
                self._resolve(front, use, "front", has_twin=True)
                self._resolve(look_up(front.back, self._defined), use, "back", has_twin=True)
            else:
                self._resolve(front, use, front.sides, use.has_twin)
            self._numbers[identity] = range(first, len(self.resolved))
            self.uses.append(use)
        return self._numbers[identity]

    def _resolve(self, material: Material, use: MaterialUse, sides: str, has_twin: bool) -> None:
        material._watch_with(self._watch)
        resolved = resolve_material(
            material, has_vertex_alpha=use.has_vertex_alpha, scalars=use.scalars
        )
        self.resolved.append(
            resolved.with_key(
                shading=material.shading or use.shading,
                sides=sides,
                has_twin=has_twin,
                line_width=use.line_width,
                lies_on_surface=use.lies_on_surface,
            )
        )


def with_edited_materials(flat: FlatScene, scene: Scene, watch: Watch) -> FlatScene | None:
    """The same instances with their materials resolved anew, unless that changes the batches."""
    materials = MaterialTable(scene, watch)
    try:
        for use in flat.material_uses:
            materials.add(use)
    except SceneError:  # Flattening will name the object.
        return None
    if [each.key for each in materials.resolved] != [each.key for each in flat.materials]:
        return None
    return replace(flat, materials=materials.resolved)
