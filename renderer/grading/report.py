"""A grade as one web page, with no script and no other file."""

import base64
import io
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from renderer.arrays import Array
from renderer.formats.marks import MARK
from renderer.grading.verdict import TOLERANCE, Comparison, Verdict
from renderer.scene.color.colors import encode_srgb

_NOT_A_NUMBER = (1, 0, 1, 1)


def page(grade: Mapping[str, Any], summary: str, verdicts: Sequence[Verdict]) -> str:
    messages = filter(None, [grade["error"], *grade["warnings"]])
    first_failed = grade["first_failed"]
    return Template(Path(__file__).with_name("report.html").read_text("utf-8")).substitute(
        generator=MARK,
        title=escape(f"{grade['vertex_shader']} and {grade['fragment_shader']}"),
        summary=escape(summary),
        messages="".join(f"<pre>{escape(each)}</pre>" for each in messages),
        checks="\n".join(_section(each, is_open=each.name == first_failed) for each in verdicts),
    )


def _section(verdict: Verdict, *, is_open: bool) -> str:
    outcome = "passed" if verdict.passed else "failed" if verdict.comparisons else "not drawn"
    heading = f'<summary><b>{verdict.name}</b> <span class="{outcome}">{outcome}</span></summary>'
    hint = f'<p class="hint">{escape(verdict.hint)}</p>' if verdict.hint else ""
    rows = "".join(map(_row, verdict.comparisons))
    return f'<details id="{verdict.name}"{" open" * is_open}>{heading}{hint}{rows}</details>'


def _row(comparison: Comparison) -> str:
    panes = {
        "Yours": _shown(comparison.theirs),
        "Right": _shown(comparison.right),
        "Difference": _difference(comparison),
    }
    figures = "".join(
        f'<figure><img alt="{name}" src="{_address(pixels)}">'
        f"<figcaption>{name}</figcaption></figure>"
        for name, pixels in panes.items()
    )
    return f'<h3>{escape(comparison.words)}</h3><div class="panes">{figures}</div>'


def _shown(linear: Array) -> Array:
    is_number = np.isfinite(linear).all(axis=2, keepdims=True)
    levels = np.where(is_number, linear, _NOT_A_NUMBER).clip(0, 1)
    return np.dstack([encode_srgb(levels[..., :3]), levels[..., 3]])


def _difference(comparison: Comparison) -> Array:
    """Orange where theirs is too bright and blue where too dark, by the channel that errs most."""
    excess = (comparison.theirs - comparison.right).clip(-1, 1)
    is_bright = excess.max(axis=2) > -excess.min(axis=2)
    errors = comparison.errors.clip(0, 1)
    strength = (errors > TOLERANCE) * (0.35 + 0.65 * errors / max(errors.max(), TOLERANCE))
    colors = np.where(is_bright[..., None], (1, 0.6, 0.1), (0.2, 0.6, 1)) * strength[..., None]
    is_covered = (comparison.theirs[..., 3] != 0) | (comparison.right[..., 3] != 0)
    return np.where(
        np.isnan(excess).any(2)[..., None], _NOT_A_NUMBER, np.dstack([colors, is_covered])
    )


def _address(levels: Array) -> str:
    from PIL import Image

    Image.fromarray(np.rint(255 * levels).astype(np.uint8)).save(file := io.BytesIO(), "PNG")
    return "data:image/png;base64," + base64.b64encode(file.getvalue()).decode()
