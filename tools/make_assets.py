"""Make the textures and the mesh in assets/. Run from the repository's root."""

from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

ASSETS = Path("assets")


def blend(low: Any, high: Any, amount: Any) -> Any:
    return np.asarray(low, float) + np.subtract(high, low) * np.clip(amount, 0, 1)[..., None]


def tiles(side: int = 256) -> Any:
    """Four glazed tiles with a star in each. It repeats without a seam."""
    v, u = (np.mgrid[:side, :side] + 0.5) / side * 2
    x, y = np.abs(u % 1 - 0.5), np.abs(v % 1 - 0.5)
    sharpness = side / 2
    light = (u // 1 + v // 1) % 2
    star = np.minimum(np.maximum(x, y), (x + y) / np.sqrt(2))
    color = blend((38, 84, 124), (228, 220, 200), light)
    color = blend(color, blend((228, 220, 200), (38, 84, 124), light), (0.25 - star) * sharpness)
    color = blend(color, (205, 140, 60), (0.11 - np.hypot(x, y)) * sharpness)
    return blend(color, (96, 92, 86), (np.maximum(x, y) - 0.48) * sharpness)


def wood(side: int = 256) -> Any:
    """Four planks."""
    v, u = (np.mgrid[:side, :side] + 0.5) / side
    plank = (v * 4).astype(int)
    shift = np.array([0.0, 0.37, 0.61, 0.18])[plank]
    wander = 0.9 * np.sin(2 * np.pi * (u + shift)) + 0.3 * np.sin(6 * np.pi * u + 31 * v)
    grain = 0.5 + 0.3 * np.sin(150 * v + 2.2 * wander) + 0.15 * np.sin(410 * v + 5 * wander)
    color = blend((140, 88, 46), (200, 148, 88), grain * 0.7 + shift * 0.5)
    return blend(color, (62, 38, 20), (np.abs(v * 4 % 1 - 0.5) - 0.465) * side / 4)


def globe(width: int = 512) -> Any:
    """An invented planet: continents from a sum of waves, with a graticule."""
    v, u = (np.mgrid[: width // 2, :width] + 0.5) / width * 2 * np.pi
    point = np.stack([np.sin(v) * np.cos(u), np.cos(v), np.sin(v) * np.sin(u)], axis=-1)
    random = np.random.default_rng(5)
    height = sum(
        np.sin(point @ random.normal(size=3) * frequency + random.uniform(0, 7)) / frequency
        for frequency in np.geomspace(1.5, 20, 40)
    )
    sea = blend((22, 62, 112), (66, 142, 176), 1 + (height - 0.4) / 1.2)
    land = blend((104, 148, 78), (214, 190, 132), (height - 0.4) / 1.8)
    color = blend(sea, land, (height - 0.4) * 12)
    step = np.pi / 6
    lines = np.minimum(*(np.abs((angle + step / 2) % step - step / 2) for angle in (u, v)))
    return blend(color, (235, 235, 225), 0.5 - lines * width / 12)


def studio(width: int = 128) -> bytes:
    """A neutral room as a Radiance picture: a light sky, a darker floor, and three soft boxes."""
    polar, azimuth = (np.mgrid[: width // 2, :width] + 0.5) / width * 2 * np.pi
    level = blend([0.1], [0.5], 0.5 + 7 * np.cos(polar))[..., 0] + 0.25 * np.cos(polar).clip(0)
    for around, down, brightness in ((0.3, 0.95, 1.6), (2.6, 1.1, 0.8), (4.6, 0.8, 1.0)):
        away = np.abs((azimuth - around + np.pi) % (2 * np.pi) - np.pi)
        level += brightness * np.clip(
            6 - 6 * np.maximum(away / 0.5, np.abs(polar - down) / 0.3), 0, 1
        )
    return radiance_file(np.dstack([level] * 3))


def default_environment(width: int = 256) -> bytes:
    """A studio in which metal reads as metal by contrast: a horizon, dark walls, crisp lamps."""
    polar, azimuth = (np.mgrid[: 2 * width, : 4 * width] + 0.5) / (2 * width) * np.pi
    height = np.cos(polar)
    floor = blend((0.1, 0.096, 0.09), (0.34, 0.325, 0.31), -1.1 * height)
    walls = 0.5 + 0.5 * np.cos(3 * azimuth + 0.9)
    room = blend(
        (0.125, 0.13, 0.145), (0.62, 0.65, 0.7), 0.5 * height + 0.8 * walls**2 * (1 - height)
    )
    room = blend(floor, room, 0.5 + 25 * height)
    direction = np.dstack(
        [-np.sin(polar) * np.sin(azimuth), height, np.sin(polar) * np.cos(azimuth)]
    )
    # Azimuth and elevation in degrees, half of the width and height as tangents, and radiance.
    for around, up, half_width, half_height, color in (
        (-12, 44, 0.42, 0.3, (5.0, 4.85, 4.6)),
        (92, 16, 0.13, 0.55, (2.7, 2.9, 3.2)),
        (-105, 14, 0.2, 0.45, (2.2, 2.15, 2.1)),
        (175, 42, 0.6, 0.12, (3.4, 3.4, 3.5)),
        (35, 6, 0.3, 0.16, (1.1, 1.1, 1.1)),
    ):
        turn, rise = np.radians([around, up])
        ahead = np.array([np.sin(turn) * np.cos(rise), np.sin(rise), np.cos(turn) * np.cos(rise)])
        right = np.array([np.cos(turn), 0, -np.sin(turn)])
        depth = np.maximum(direction @ ahead, 1e-6)
        x = np.abs(direction @ right) / depth / half_width
        y = np.abs(direction @ np.cross(ahead, right)) / depth / half_height
        edge = np.minimum((x**8 + y**8) ** 0.125, 2)
        room = blend(room, np.multiply.outer(1 - 0.08 * edge**2, color), 12 * (1 - edge))
    return radiance_file(room.reshape(width // 2, 4, width, 4, 3).mean(axis=(1, 3)))


def radiance_file(picture: Any) -> bytes:
    height, width, _ = picture.shape
    exponent = np.frexp(picture.max(axis=2, keepdims=True))[1]
    pixels = np.dstack([np.ldexp(picture, 8 - exponent), exponent + 128]).astype(np.uint8)
    header = f"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y {height} +X {width}\n"
    return header.encode() + pixels.tobytes()


def wrong_normals(around: int = 40, rings: int = 20) -> str:
    """A sphere squashed to a third of its height, with its normals squashed too, in error."""
    polar, azimuth = np.meshgrid(
        np.linspace(0, np.pi, rings + 1), np.arange(around) * 2 * np.pi / around, indexing="ij"
    )
    sphere = [np.sin(polar) * np.sin(azimuth), np.cos(polar), np.sin(polar) * np.cos(azimuth)]
    points = (np.stack(sphere, axis=-1).reshape(-1, 3) * (1, 1 / 3, 1)).round(4) + 0
    lines = ["# Made by tools/make_assets.py"]
    lines += [f"{word} {x:g} {y:g} {z:g}" for word in ("v", "vn") for x, y, z in points]
    for ring, step in np.ndindex(rings, around):
        a, b = (ring * around + each % around + 1 for each in (step, step + 1))
        lines.append("f " + " ".join(f"{i}//{i}" for i in (a, a + around, b + around, b)))
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    for draw in (tiles, wood, globe):
        picture = Image.fromarray(draw().round().astype(np.uint8))
        picture.save(ASSETS / f"{draw.__name__}.png", optimize=True)
    (ASSETS / "studio.hdr").write_bytes(studio())
    (ASSETS / "default-environment.hdr").write_bytes(default_environment())
    (ASSETS / "wrong-normals.obj").write_text(wrong_normals())
