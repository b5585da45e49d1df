"""Triangles divided into patches, with cuts where other surfaces stand on them."""

from typing import NamedTuple

import numpy as np

from renderer.arrays import Array, label_rows, normalized

_MOST_CUTTERS = 512
_TOUCHING = 1e-5
"""As a share of a cutting triangle's size."""


class Patches(NamedTuple):
    """The triangles that a scene's own were divided into."""

    sources: Array
    """The triangle that each is part of."""
    points: Array
    """(N, 3, 3)."""
    weights: Array
    """(N, 3, 3): for each corner, the weights of its source's corners."""
    regions: Array
    """(N, 3): corners at one place differ in this if a surface stands between them."""


class _Soup:
    """Unconnected triangles that are being divided."""

    def __init__(self, triangles: Array) -> None:
        self.sources = np.arange(len(triangles))
        self.corners = np.concatenate([triangles, np.broadcast_to(np.eye(3), triangles.shape)], 2)

    @property
    def points(self) -> Array:
        return self.corners[..., :3]

    def split(self, which: Array, edges: Array, shares: Array | float) -> Array:
        """Edge k runs from corner k to the next. Gives the numbers of the new triangles."""
        ends, halves = (edges + 1) % 3, self.corners[which]
        shares = np.reshape(shares, (-1, 1))
        middles = (1 - shares) * self.corners[which, edges] + shares * self.corners[which, ends]
        self.corners[which, ends] = halves[np.arange(len(which)), edges] = middles
        self.corners = np.concatenate([self.corners, halves])
        self.sources = np.append(self.sources, self.sources[which])
        return np.arange(len(self.sources) - len(which), len(self.sources))


def divide(triangles: Array, wanted: int, detail_radius: float) -> Patches:
    """Patches grow with their distance from the origin, once that is past `detail_radius`."""
    soup = _Soup(triangles)
    sizes = _edge_sizes(soup.points, detail_radius)
    longest = sizes.max(axis=1)
    limit = longest.max()
    # Whether an edge is halved depends on it alone, so neighbours agree and leave no T-junction.
    while len(sizes) - len(triangles) < 0.8 * wanted and limit > 0:
        limit = longest.max() / 1.1
        while len(which := np.flatnonzero(longest > limit)):
            changed = np.append(which, soup.split(which, sizes[which].argmax(axis=1), 0.5))
            sizes, longest = (
                np.concatenate([sizes, sizes[which]]),
                np.append(longest, longest[which]),
            )
            sizes[changed] = _edge_sizes(soup.points[changed], detail_radius)
            longest[changed] = sizes[changed].max(axis=1)
    areas = areas_of(triangles)
    large = np.argsort(-areas)[:_MOST_CUTTERS]
    cutters = [
        _Cutter(each) for each in triangles[large[areas[large] > np.median(areas_of(soup.points))]]
    ]
    _cut(soup, cutters)
    return Patches(soup.sources, soup.points, soup.corners[..., 3:], _regions(soup.points, cutters))


def areas_of(triangles: Array) -> Array:
    return np.asarray(np.linalg.norm(_crossed(triangles), axis=-1) / 2)


def _crossed(triangles: Array) -> Array:
    a, b, c = np.moveaxis(triangles, -2, 0)
    return np.cross(b - a, c - a)


def _edge_sizes(points: Array, detail_radius: float) -> Array:
    ends = np.roll(points, -1, axis=1)
    distances = np.linalg.norm(points + ends, axis=2) / 2
    return np.asarray(np.linalg.norm(ends - points, axis=2) / np.maximum(distances, detail_radius))


class _Cutter:
    """A large triangle, along which the patches that it stands on are cut."""

    def __init__(self, triangle: Array) -> None:
        self._corners, self.normal = triangle, normalized(_crossed(triangle))
        self._inward = normalized(np.cross(self.normal, np.roll(triangle, -1, axis=0) - triangle))
        self.margin = _TOUCHING * np.ptp(triangle, axis=0).max()

    def near(self, low: Array, high: Array) -> Array:
        """Of (3, N) boxes, those that touch its own."""
        least, most = (
            self._corners.min(axis=0) - self.margin,
            self._corners.max(axis=0) + self.margin,
        )
        return np.flatnonzero(((high >= least[:, None]) & (low <= most[:, None])).all(axis=0))

    def heights(self, points: Array) -> Array:
        heights = (points - self._corners[0]) @ self.normal
        return np.where(np.abs(heights) > self.margin / 100, heights, 0)

    def covers(self, points: Array) -> Array:
        insets = points @ self._inward.T - (self._inward * self._corners).sum(axis=1)
        return np.asarray((insets > -self.margin).all(axis=-1))


def _boxes(points: Array) -> Array:
    a, b, c = points.transpose(1, 2, 0)
    return np.array([np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)])


def _cut(soup: _Soup, cutters: list[_Cutter]) -> None:
    boxes = _boxes(soup.points)
    for cutter in cutters:
        near = cutter.near(*boxes)
        for _ in range(2):  # A plane crosses two edges of a triangle.
            points = soup.points[near]
            heights, ends = cutter.heights(points), np.roll(points, -1, axis=1)
            crosses = heights * np.roll(heights, -1, axis=1) < 0
            shares = heights / np.where(crosses, heights - np.roll(heights, -1, axis=1), 1)
            crosses &= cutter.covers(points + shares[..., None] * (ends - points))
            if not len(rows := np.flatnonzero(crosses.any(axis=1))):
                break
            edges = crosses[rows].argmax(axis=1)
            boxes = np.concatenate([boxes, boxes[..., near[rows]]], axis=2)
            near = np.append(near[rows], soup.split(near[rows], edges, shares[rows, edges]))


def _regions(points: Array, cutters: list[_Cutter]) -> Array:
    regions, boxes = np.zeros(points.shape[:2], np.int64), _boxes(points)
    normals = normalized(_crossed(points))
    for cutter in cutters:
        near = cutter.near(*boxes)
        near = near[np.abs(normals[near] @ cutter.normal) < 0.75]  # Not its own smooth neighbours.
        heights = cutter.heights(points[near])
        touches = (heights == 0) & cutter.covers(points[near])
        sides = 1 + (heights.sum(axis=1, keepdims=True) > 0)
        regions[near] = np.where(touches, 3 * regions[near] % 2**60 + sides, regions[near])
    return regions


def welded(*columns: Array) -> tuple[Array, Array]:
    """Labels alike the corners whose (N, 3, k) values round alike, and gives the first of each."""
    rows = np.concatenate(columns, axis=2)
    # The odd offset keeps round numbers away from the steps.
    return label_rows(np.floor(rows.reshape(-1, rows.shape[2]) + 0.4142).astype(np.int64))
