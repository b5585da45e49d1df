"""An explanation as a table."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from renderer.scene.settings import TERMS

_MOST_LIGHTS = 8
_MOST_RAYS = 40
_DEEPEST_INDENT = 16
_DROPPED = {"weight": "too faint", "bounces": "past the last bounce", "forks": "past the last fork"}
_FACTORS = {
    "D": "the density of microfacets",
    "V": "their visibility",
    "F": "Fresnel's term",
    "BRDF": "from the table",
    "around": "the picture, blurred about n",
    "mirrored": "the picture, blurred about r",
}
_DARK = "none on the dark side"
_CLASSIC = ("f k_d L_d max(0, n.l)", "f k_s L_s S")
_FORMULAS = {
    "ggx": ("f (1-metallic) (1-F) k_d L_d n.l", "f pi D V F L_s n.l"),
    "layered": ("f (1-metallic) (1-F) k_d L_d n.l", "f pi D V F L_s n.l"),
    "measured": ("f pi BRDF L_d n.l", "none apart"),
    "area": ("summed over the rectangle",) * 2,
    "environment": ("around x reflectance", "mirrored x reflectance"),
}


def as_table(found: Mapping[str, Any]) -> str:
    return "\n".join(_lines(found))


def _row(label: str, values: Any, remark: str = "", indent: int = 0) -> str:
    numbers = values if isinstance(values, list) else [values]
    cells = "".join(f"{n:9d}" if isinstance(n, int) else f" {_number(n):>8}" for n in numbers)
    return f"{' ' * indent}{label:{15 - indent}}{cells:27}  {remark}".rstrip()


def _number(value: float) -> str:
    return f"{round(value, 4) + 0.0:.4f}" if abs(value) < 1000 else f"{value:.7g}"


def object_name(thing: Mapping[str, Any]) -> str:
    return f"object {thing['index']}" + (f' "{thing["name"]}"' if thing["name"] else "")


def contribution_of(rays: Iterable[Mapping[str, Any]]) -> list[float]:
    """The sum of those that are known."""
    return list(np.sum([ray["contribution"] or [0.0] * 3 for ray in rays], axis=0))


def strongest_lights(sample: Mapping[str, Any]) -> list[int]:
    """The numbers of those that bring the most light, the brightest first."""

    def strength(number: int) -> float:
        light = sample["lights"][number]
        return -float(sum(light["ambient"] + light["diffuse"] + light["specular"]))

    return sorted(range(len(sample["lights"])), key=strength)[:_MOST_LIGHTS]


def _lines(found: Mapping[str, Any]) -> Iterator[str]:
    where = "Pixel {},{}".format(*found["pixel"])
    if (thing := found["object"]) is None:
        yield f"{where}: the background"
    else:
        part = "an exact sphere" if found["face"] is None else f"face {found['face']}"
        yield f"{where}: {object_name(thing)}, {found['side']} of {part}"
        lit = f"{found['shading']} shading, {found['reflection']} reflection"
        lit = "unlit: k_d + k_e" if found["shading"] == "unlit" else lit
        yield f"{lit}; vectors in world space"
        yield from (_row(key, found[key]) for key in ("position", "n", "v"))
        yield from (_row(key, texel) for key, texel in found["texels"].items())
        for sample in found["samples"]:
            yield from _sample_lines(sample, found["reflection"])
    if "rays" in found:
        yield ""
        yield from _tree_lines(found["rays"])
    yield ""
    if found["total"] is not None:
        yield from _total_lines(found)
    if "gpu" in found:
        yield _row("GPU", found["gpu"][:3], "without anti-aliasing")
    if found.get("gpu_antialiased") != found.get("gpu"):
        yield _row("GPU", found["gpu_antialiased"][:3], "with anti-aliasing")
    yield from found["notes"]


def _total_lines(found: Mapping[str, Any]) -> Iterator[str]:
    if "shadow" in found:
        yield _row("shadow", found["shadow"], "the share that Phong shading keeps here")
    weighted = "the weighted sum" if len(found.get("samples", ())) > 1 else ""
    yield _row("linear", found["linear"], "the sum of the rays" if "rays" in found else weighted)
    if "developed" in found:
        yield _row("tone mapped", found["developed"], "exposure and the tone map")
    if found["behind"]:
        yield _row("opacity", found["opacity"])
    for layer in found["behind"]:
        name = f"object {layer['object']['index']}" if layer["object"] else "background"
        color = layer.get("developed", layer["linear"])
        yield _row(f"over {name}", color, f"opacity {layer['opacity']:.4g}")
    if backdrop := found.get("backdrop"):
        yield _row("over backdrop", backdrop[:3], f"opacity {backdrop[3]:.4g}")
    is_blended = bool(found["behind"] or backdrop)
    yield _row("clamped", found["clamped"], "to 0..1" + ", and blended" * is_blended)
    encoding = "sRGB" if found["color_space"] == "srgb" else "raw: as is"
    yield _row("encoded", found["encoded"], encoding)
    yield _row("total", found["total"], "x 255, on the host")


def _tree_lines(rays: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """A weight is that of the strongest channel. A large tree shows its heaviest rays."""
    # No ray outweighs its parent, so those that are shown hang together.
    by_weight = sorted(range(len(rays)), key=lambda number: -max(rays[number]["weight"]))
    shown, hidden = sorted(by_weight[:_MOST_RAYS]), by_weight[_MOST_RAYS:]
    yield f"weight   {'contribution':22}  ray, and what it meets"
    for ray in (rays[number] for number in shown):
        cells = " ".join(f"{_number(n):>7}" for n in ray["contribution"] or ()) or "unknown"
        indent = "  " * min(ray["level"], _DEEPEST_INDENT)
        yield f"{max(ray['weight']):6.4f}  {cells:>23}  {indent}{ray['kind']}: {_fate(ray)}"
    if hidden:
        cells = " ".join(f"{_number(n):>7}" for n in contribution_of(rays[n] for n in hidden))
        yield f"{'':6}  {cells}  and {len(hidden)} fainter rays, which the JSON lists"


def _fate(ray: Mapping[str, Any]) -> str:
    if ray["kind"] == "shadow":
        light = f"light {ray['light']}" + (f" ({ray['count']} rays)" if ray["count"] > 1 else "")
        if not ray["crossed"] or min(ray["passes"]) == 1:
            return f"reaches {light}"
        if not any(ray["passes"]):
            return f"{light} is hidden by {object_name(ray['crossed'][-1])}"
        names = ", ".join(dict.fromkeys(map(object_name, ray["crossed"])))
        return f"{max(ray['passes']):.3g} of {light} gets past {names}"
    words = [f"light {number}" for number in ray.get("lamps", ())]
    if ray["object"] is None:
        return ", ".join([*words, f"the {ray['sees']}"])
    words.append(object_name(ray["object"]) + (" from behind" if ray["side"] == "back" else ""))
    if "unabsorbed" in ray:
        words.append("absorption leaves {:.2f} {:.2f} {:.2f}".format(*ray["unabsorbed"]))
    if (fresnel := ray.get("fresnel")) is not None:
        words.append("total internal reflection" if fresnel == 1 else f"F = {fresnel:.4f}")
    words += [f"{kind} ray {_DROPPED[reason]}" for kind, reason in ray["dropped"].items()]
    return ", ".join(words)


def _sample_lines(sample: Mapping[str, Any], reflection: str) -> Iterator[str]:
    per_vertex = "carried" in sample
    yield ""
    yield f"Lit at {sample['at']}" + (f", weight {sample['weight']:.4f}" if per_vertex else "")
    if per_vertex:
        yield from (_row(key, sample[key], indent=2) for key in ("position", "n", "v"))
    for name, value in sample["k"].items():
        yield _row(f"k_{name[0]}" if name in TERMS else name, value, indent=2)
    yield _row("scene ambient", sample["scene_ambient"], "k_a L_scene", 2)
    strongest = sorted(strongest_lights(sample))
    for number in strongest:
        yield from _light_lines(number, sample["lights"][number], reflection)
    if (more := len(sample["lights"]) - len(strongest)) > 0:
        yield f"  and {more} weaker lights, which the JSON lists"
    yield _row("sum", sample["sum"], indent=2)
    if per_vertex:
        yield _row("interpolated", sample["carried"], "clamped, times a texel", 2)


def _light_lines(number: int, light: Mapping[str, Any], reflection: str) -> Iterator[str]:
    distance = "" if light["distance"] is None else f", {light['distance']:.4g} away"
    yield f"  light {number}: {light['type']}{distance}"
    if "r" in light:
        for vector, product in (("l", "n_dot_l"), ("r", "r_dot_v"), ("h", "n_dot_h")):
            remark = f"{product.replace('_dot_', '.')} = {light[product]:.4f}"
            yield _row(vector, light[vector], remark, 4)
    fading = ("attenuation", "spot", "flaps")
    yield _row("f", [light[key] for key in fading], ",".join(fading), 4)
    if light["unshadowed"] < 1:
        seen = light.get("passes", light["unshadowed"])
        yield _row("unshadowed", seen, "multiplies diffuse and specular", 4)
    if "S" in light:
        formula = {"phong": "(r.v)^shininess", "blinn-phong": "(n.h)^shininess"}.get(reflection)
        yield _row("S", light["S"], formula or "none" if light["n_dot_l"] > 0 else _DARK, 4)
    yield from (_row(key, light[key], text, 4) for key, text in _FACTORS.items() if key in light)
    yield _row("ambient", light["ambient"], "f k_a L_a", 4)
    diffuse, specular = _FORMULAS.get(light["type"]) or _FORMULAS.get(reflection, _CLASSIC)
    yield _row("diffuse", light["diffuse"], diffuse, 4)
    yield _row("specular", light["specular"], specular, 4)
