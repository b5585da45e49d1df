"""Pictures that are resolved one by one, gathered into runs that can be drawn together."""

import copy
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from renderer.arrays import Array
from renderer.methods.raster.atlas import Worlds, carriers_of
from renderer.prepared.draw_shading import drawn_materials
from renderer.prepared.frame_inputs import FrameInputs
from renderer.prepared.lights import Lighting
from renderer.prepared.view_table import ViewTable
from renderer.shading.lights import LightTable
from renderer.shading.materials import pack_materials

Run = list[FrameInputs]


def runs_of(
    pictures: Iterable[FrameInputs], capacity_for: Callable[[FrameInputs], int]
) -> Iterator[Run]:
    """`capacity_for` gives how many such pictures an atlas holds, or 0 if none would."""
    run, capacity = Run(), 0
    for picture in _with_lights_kept(pictures):
        goes_with = _shares_atlas if capacity else _differs_only_in_view
        if run and (len(run) == (capacity or _MOST_VIEWS) or not goes_with(run[0], picture)):
            yield run
            run = []
        capacity = capacity if run else capacity_for(picture)
        run.append(picture)
    if run:
        yield run


_MOST_VIEWS = 16
"""In a run that no atlas takes. It bounds the memory beside the outputs."""


def _with_lights_kept(pictures: Iterable[FrameInputs]) -> Iterator[FrameInputs]:
    """Resolving the next picture may edit the records of this one's lights, so they are copied."""
    source: Lighting | None = None
    for picture in pictures:
        if picture.lights is not source:
            source = kept = picture.lights
            if not source.are_defaults:
                kept = replace(source, all=tuple(map(copy.deepcopy, source.all)))
        yield picture if kept is source else replace(picture, lights=kept)


def _shared_by(picture: FrameInputs) -> tuple[object, ...]:
    settings = {
        **vars(picture.settings),
        "time": picture.settings._user_code and picture.settings.time,
    }
    behind = picture.background, picture.backdrop, picture.shows_environment
    return settings, picture.settings.model_fields_set, picture.ambient, behind, picture.texts


def _differs_only_in_view(a: FrameInputs, b: FrameInputs) -> bool:
    has_same_ground = a.ground is b.ground is None
    return (
        a.posed is b.posed
        and a.lights is b.lights
        and has_same_ground
        and _shared_by(a) == _shared_by(b)
    )


def _shares_atlas(a: FrameInputs, b: FrameInputs) -> bool:
    if a.posed.flat.batches is not b.posed.flat.batches or _shared_by(a) != _shared_by(b):
        return False
    if a.posed is not b.posed and (
        a.posed.has_coincident_instances != b.posed.has_coincident_instances
        or carriers_of(a) != carriers_of(b)
    ):
        return False
    if a.lights is not b.lights and (
        len(a.lights.all) != len(b.lights.all)
        or a.lights.environment != b.lights.environment
        or not np.array_equal(a.lights.environment_from_world, b.lights.environment_from_world)
    ):
        return False
    # One unit of length must suit them all.
    is_alike = (
        a.view.orthographic == b.view.orthographic and 2**-6 < a.view.scale / b.view.scale < 2**6
    )
    return is_alike and not b.view.distortion


def worlds_of(run: Sequence[FrameInputs], *, is_lit: bool) -> Worlds:
    first = run[0]
    moves = any(each.posed is not first.posed for each in run)
    matrices = np.array([each.posed.in_flat_order for each in (run if moves else run[:1])])
    lights = materials = None
    if is_lit:
        lit = run if any(each.lights is not first.lights for each in run) else run[:1]
        every = [light for each in lit for light in each.lights.all]
        lights = LightTable(every, first.settings.color_space, copies=len(lit))
    if any(each.posed.flat is not first.posed.flat for each in run):
        records, rows = zip(*map(material_records, run), strict=True)
        starts = np.cumsum([0, *map(len, records[:-1])])
        materials = np.concatenate(records), np.array(rows) + starts[:, None]
    views, visible = ViewTable.of([each.view for each in run]), np.ones(matrices.shape[:2], bool)
    objects = np.array([each.posed.world_from_objects for each in (run if moves else run[:1])])
    return Worlds(first, views, matrices, visible, lights, materials, world_from_objects=objects)


def material_records(inputs: FrameInputs) -> tuple[Array, Array]:
    """The packed materials, and for each of the flat scene's instances its row in them."""
    flat, settings = inputs.posed.flat, inputs.settings
    drawn = drawn_materials(flat, flat.batches, flat.instance_materials, inputs.choices)
    return pack_materials(drawn.rows, settings.color_space, settings.terms), drawn.of_instances
