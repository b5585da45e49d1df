"""A scene ready to draw: every instance in its place in the world."""

import copy
import math
from functools import cached_property

import numpy as np

from renderer.arrays import Array, greatest_products
from renderer.geometry import transforms
from renderer.prepared.objects.flat_scene import Batch, FlatScene
from renderer.scene.model import Poses


class Batching:
    """The flat scene's batches, split where some instances are mirrored and wind the other way."""

    def __init__(self, flat: FlatScene, mirrored: Array) -> None:
        self.flat = flat
        self.mirrored = mirrored
        """For each of the flat scene's instances."""
        self.order = np.arange(len(self.mirrored))
        """For each row of the batches, its row in the flat scene."""
        self.batches: list[Batch] = []
        self.see_through = {b.surface for b in self.flat.batches if b.key.alpha_mode != "opaque"}
        """The surfaces that have a cut-out or a translucent part."""
        for batch in self.flat.batches:
            flags = self.mirrored[batch.rows]
            if not flags.any():
                self.batches.append(batch)
                continue
            start, stop = batch.rows.start, batch.rows.stop
            self.order[batch.rows] = start + np.argsort(flags, kind="stable")
            split = stop - int(flags.sum())
            if split > start:
                self.batches.append(batch._replace(rows=slice(start, split)))
            self.batches.append(batch._replace(rows=slice(split, stop), mirrored=True))
        self.sizes = np.array([batch.copies for batch in self.batches], int)

    @cached_property
    def translucent_rows(self) -> Array:
        blended = (batch.rows for batch in self.batches if batch.key.alpha_mode == "blend")
        return np.concatenate([np.r_[rows] for rows in blended])


class PosedScene:
    """A flat scene with every instance in its place in the world.

    Its arrays have one row for each instance, in the order of `batching.batches`.
    """

    def __init__(
        self, flat: FlatScene, previous: "PosedScene | None", poses: Poses | None = None
    ) -> None:
        self.poses = poses = poses or flat.poses
        self.world_from_objects = flat.world_from_nodes(poses)
        world_from_nodes = self.world_from_objects.copy()
        world_from_nodes[list(flat.baked_poses)] = np.eye(4)
        world_from_local = flat.object_from_local(poses)
        if (world_from_nodes != np.eye(4)).any():  # A large cloud mostly lies where it was given.
            world_from_local = world_from_nodes[flat.instance_nodes] @ world_from_local
        # Spheres come in hundreds of thousands, and one entry of a sphere's matrix tells all.
        meshes = flat.rows_of_meshes
        mirrored = np.zeros(len(world_from_local), bool)
        mirrored[meshes] = transforms.are_mirroring(world_from_local[meshes])
        # GPU state hangs on the batching, so it outlives a move that leaves it valid.
        kept = previous.batching if previous and previous.flat is flat else None
        if kept is None or not np.array_equal(kept.mirrored, mirrored):
            kept = Batching(flat, mirrored)
        self.flat: FlatScene = flat
        self.batching: Batching = kept
        self.in_flat_order: Array = world_from_local
        """The same matrices as `world_from_local`, before the mirrored ones are set apart."""
        order = kept.order if mirrored.any() else slice(None)
        self.world_from_local: Array = world_from_local[order]
        self.centers = np.ascontiguousarray(self.world_from_local[:, :3, 3])
        self.half_sizes = flat.half_sizes[order]
        self.world_half_sizes = self.world_from_local[:, 0, :1].repeat(3, axis=1)
        self.world_half_sizes[meshes] = np.einsum(
            "nij,nj->ni", np.abs(self.world_from_local[meshes, :3, :3]), self.half_sizes[meshes]
        )

    @cached_property
    def normal_matrices(self) -> Array:
        return transforms.normal_matrices(self.world_from_local)[0]

    @cached_property
    def world_columns(self) -> Array:
        """Both matrices' columns as one table's rows, which one product takes to view space."""
        columns = np.zeros((len(self.centers), 7, 4))
        columns[:, :4] = self.world_from_local.transpose(0, 2, 1)
        columns[:, 4:, :3] = self.normal_matrices.transpose(0, 2, 1)
        return columns.reshape(-1, 4)

    @cached_property
    def largest_sphere_radius(self) -> float:
        spheres = (batch.rows for batch in self.batching.batches if batch.is_sphere)
        return max(float(self.world_radii[rows].max()) for rows in spheres)

    @cached_property
    def has_coincident_instances(self) -> bool:
        """Some have the same box, as the two sides of one surface would."""
        if len(self.centers) - self.flat.sphere_count < 2:
            return False
        boxes = np.hstack([self.centers - self.sphere[0], self.world_half_sizes]) / self.sphere[1]
        is_own = [batch.key.is_own_surface for batch in self.batching.batches]
        boxes = boxes[np.repeat(is_own, self.batching.sizes)]
        marks = np.sort(np.rint(boxes * 2**20) @ np.sqrt([2, 3, 5, 7, 11, 13]))
        return bool((marks[1:] == marks[:-1]).any())

    def padded(self, margin: float) -> "PosedScene":
        """The same, with each instance's box and sphere larger by this length."""
        padded = copy.copy(self)
        for stale in ("box", "sphere"):
            vars(padded).pop(stale, None)
        padded.world_half_sizes = self.world_half_sizes + margin
        padded.world_radii = self.world_radii + margin
        return padded

    def only(self, members: Array) -> "PosedScene":
        """The same, with all other instances scaled to nothing."""
        alone = copy.copy(self)
        vars(alone).pop("world_columns", None)
        alone.world_from_local = self.world_from_local.copy()
        alone.world_from_local[~members, :3, :3] = 0
        return alone

    def is_posed_as(self, other: "PosedScene") -> bool:
        return self.batching is other.batching and np.array_equal(
            self.world_from_local, other.world_from_local
        )

    @cached_property
    def sphere(self) -> tuple[Array, float]:
        """The centre and radius of a sphere, not the smallest, around everything."""
        return self.sphere_around(self._framed) if len(self.centers) else (np.zeros(3), 1.0)

    def sphere_in(self, view_from_world: Array) -> tuple[float, float, float, float]:
        """`sphere` as plain numbers, which cost less than arrays: x, y, z and the radius."""
        a, b, c = self.sphere[0].tolist()
        x, y, z, _ = [i * a + j * b + k * c + shift for i, j, k, shift in view_from_world.tolist()]
        return x, y, z, self.sphere[1]

    @cached_property
    def box(self) -> tuple[Array, Array]:
        """The lowest and highest corners of a box, not the smallest, around everything."""
        return self.box_around(self._framed)

    def box_around(self, members: Array | slice) -> tuple[Array, Array]:
        centers, half_sizes = self.centers[members], self.world_half_sizes[members]
        # A copy with the instances last is reduced several times faster.
        lows, highs = (centers - half_sizes).T.copy(), (centers + half_sizes).T.copy()
        return lows.min(axis=1), highs.max(axis=1)

    def sphere_around(self, members: Array | slice) -> tuple[Array, float]:
        low, high = self.box if members is self._framed else self.box_around(members)
        center = (low + high) / 2
        offsets = self.centers[members] - center
        reach = (np.sqrt(np.einsum("ni,ni->n", offsets, offsets)) + self.world_radii[members]).max()
        # A lone point has no size, but the camera needs one that its coordinates can resolve.
        return center, float(min(math.dist(low, high) / 2, reach) or max(1, np.abs(center).max()))

    @cached_property
    def world_radii(self) -> Array:
        meshes, stretch = self.flat.rows_of_meshes, self.world_half_sizes[:, 0].copy()
        linear = transforms.linear_entries(self.world_from_local[meshes])
        # Gershgorin's bound on the largest stretch, which is exact unless there is shear.
        products = np.einsum("kin,kjn->ijn", linear, linear)
        stretch[meshes] = np.sqrt(np.abs(products).sum(axis=1).max(axis=0))
        return np.asarray(stretch * self.flat.radii[self.batching.order])

    @cached_property
    def bounds(self) -> Array:
        """(2, 3): the exact lowest and highest world coordinates."""
        axes = np.eye(3)
        return np.array([[-self.support(-axis) for axis in axes], [self.support(a) for a in axes]])

    def support(self, direction: Array) -> float:
        """The greatest dot product of `direction` with any vertex, or 0 if there is none."""
        along_local = direction @ self.world_from_local[:, :3, :3]
        offsets = self.centers @ direction
        box_limits = offsets + (np.abs(along_local) * self.half_sizes).sum(axis=1)
        best = -math.inf
        rows, count = np.arange(len(offsets)), 1
        # The likeliest instances are measured first, and rule out most of the others.
        while len(rows):
            likeliest = np.argpartition(-box_limits[rows], min(count, len(rows)) - 1)
            measured, rows = rows[likeliest[:count]], rows[likeliest[count:]]
            numbers = np.searchsorted(self.batching.sizes.cumsum(), measured, side="right")
            for number in set(numbers.tolist()):
                some = measured[numbers == number]
                reaches = _reaches(self.batching.batches[number], along_local[some])
                best = max(best, (reaches + offsets[some]).max())
            rows, count = rows[box_limits[rows] > best], 4 * count
        return float(best) if len(offsets) else 0.0

    @cached_property
    def _framed(self) -> Array | slice:
        """The rows of all but edges, whose own boxes and spheres would only loosen the bounds."""
        is_edges = [batch.key.lies_on_surface for batch in self.batching.batches]
        if all(is_edges) or not any(is_edges):
            return slice(None)
        return np.flatnonzero(~np.repeat(is_edges, self.batching.sizes))


def _reaches(batch: Batch, local_directions: Array) -> Array:
    """For each direction, its greatest dot product with a point of the batch's mesh."""
    if batch.is_sphere:
        return np.asarray(np.linalg.norm(local_directions, axis=1))
    return greatest_products(local_directions, batch.surface.mesh.local_columns)
