"""Measured data: spectra in CSV files, and MERL's tables of reflectance (Matusik et al. 2003)."""

import csv
import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from renderer.arrays import Array, frozen
from renderer.errors import SceneError, suggestion
from renderer.formats.paths import shown_path
from renderer.formats.text import read_text
from renderer.scene.textures import MeasuredTable

_SHAPE = (90, 90, 180)
_SCALES = np.array([1, 1.15, 1.66]) / 1500
_BYTES = 12 + 3 * 8 * 90 * 90 * 180

_Row = tuple[int, list[str]]
"""A line's number and its cells."""
_WAVELENGTH = re.compile(r"wave.?l|wellenl|lambda|λ|^wl\b|^\W*(nm|[uµμ]m)\W*$")
_MICROMETRES = re.compile(r"\b([uµμ]m|microns?|micromet(re|er)s?)\b")


def read_spectrum(data: bytes, label: str, column: str | None) -> Array:
    """(nm, value) rows, from a column of wavelengths and one column or more of values."""
    headings, rows = _table(read_text(data), label)
    width = max(len(cells) for _, cells in rows)
    if width < 2:
        raise SceneError(f"{label}:{rows[0][0]}: a row needs a wavelength and a value")
    # Above the numbers may stand a title, then the names, then the units.
    headings = [each for each in headings if len(each) >= width][-2:] or headings[-1:]
    width = max([width, *map(len, headings)])
    titles = [[each[i] for each in headings if i < len(each) and each[i]] for i in range(width)]
    table = np.full((len(rows), width), np.nan)
    for numbers, (_, cells) in zip(table, rows, strict=True):
        numbers[: len(cells)] = [_number(cell) for cell in cells]
    wavelengths = _wavelength_column(titles, table, label)
    chosen = _value_column(titles, table, wavelengths, column, label)

    samples = table[:, [wavelengths, chosen]]
    if not (finite := np.isfinite(samples).all(axis=1)).all():
        line, cells = rows[finite.argmin()]
        raise SceneError(f'{label}:{line}: expected numbers, not "{", ".join(cells)[:60]}"')
    if _MICROMETRES.search(" ".join(titles[wavelengths])):
        samples[:, 0] *= 1000
    if "%" in "".join(titles[chosen]) and "%" not in rows[0][1][chosen]:
        samples[:, 1] /= 100
    return samples


def _table(text: str, label: str) -> tuple[list[list[str]], list[_Row]]:
    """The rows above the numbers, in lower case, and the rows from there on."""
    lines = text.split("\n")
    data_lines = (line for line in reversed(lines) if not line.lstrip().startswith("#"))
    last = next((line.strip() for line in data_lines if re.search(r"\d.*[\t;|, ].*\d", line)), "")
    delimiter = next((mark for mark in "\t;|," if mark in last), " ")
    headings: list[list[str]] = []
    rows: list[_Row] = []
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for raw_cells in reader:
            cells = [cell.strip() for cell in raw_cells]
            while cells and not cells[-1]:
                cells.pop()
            if not cells or cells[0].startswith("#"):
                continue
            is_number = [math.isfinite(_number(cell)) for cell in cells]
            # Samples may be named by numbers, and rows by words.
            is_heading = any(_WAVELENGTH.search(cell.lower()) for cell in cells)
            if rows or is_number[0] or (sum(is_number) > 1 and not is_heading):
                rows.append((reader.line_num, cells))
            else:
                headings.append([cell.lower() for cell in cells])
    except csv.Error as error:
        raise SceneError(f"{label}:{reader.line_num}: {error}") from None
    if not rows:
        raise SceneError(f"{label}: no row has a wavelength and a value")
    return headings, rows


def _wavelength_column(titles: list[list[str]], table: Array, label: str) -> int:
    """The one that is named so, or else the one that lies around visible light."""
    for place, words in enumerate(titles):
        if any(map(_WAVELENGTH.search, words)) and math.isfinite(table[0, place]):
            return place
    is_visible = (table >= 380) & (table <= 780)
    likely = np.flatnonzero(is_visible.any(axis=0) & (table >= 100).all(axis=0))
    if len(likely) > 1 and likely[0] > 0:
        raise SceneError(f'{label}: cannot tell which column has the wavelengths. Head it "nm".')
    return int(likely[0]) if len(likely) else 0


def _value_column(
    titles: list[list[str]], table: Array, wavelengths: int, column: str | None, label: str
) -> int:
    others = [place for place in range(len(titles)) if place != wavelengths]
    names = [titles[place][0] for place in others if titles[place]]
    if column is not None:
        for place in others:
            if column.lower() in titles[place]:
                return place
        raise SceneError(f'{label} has no column "{column}". {suggestion(column, names)}')
    # Not words, and not the unnamed row numbers that pandas and R write first.
    holds_values: Any = np.isfinite(table).any(axis=0)
    holds_values[0] &= bool(titles[0] or not names)
    if len(candidates := [place for place in others if holds_values[place]] or others[:1]) > 1:
        raise SceneError(f'{label} has several columns: add "column". {suggestion("", names)}')
    return candidates[0]


def _number(cell: str) -> float:
    try:
        return float(cell.removesuffix("%").replace(",", ".")) / (100 if "%" in cell else 1)
    except ValueError:
        return math.nan


def read_merl(data: bytes, path: Path) -> MeasuredTable:
    if len(data) != _BYTES or tuple(np.frombuffer(data, "<i4", 3)) != _SHAPE:
        facts = f"{len(data):,} bytes, where one of 90 x 90 x 180 cells has {_BYTES:,}"
        raise SceneError(f"{shown_path(path)} is not a MERL table, or is cut short: it has {facts}")
    values = np.moveaxis(np.frombuffer(data, "<f8", offset=12).reshape(3, *_SHAPE), 0, -1) * _SCALES
    # A negative cell has no value. It takes the last one before it in theta_d, which spares the
    # interpolation a dark rim at grazing angles.
    known = ((values >= 0) & (values < 1e30)).all(axis=-1, keepdims=True)
    last = np.maximum.accumulate(np.where(known, np.arange(90)[:, None, None], 0), axis=1)
    values = np.take_along_axis(np.where(known, values, 0), last, axis=1).astype(np.float32)

    # Seen head-on, theta_h and theta_d are both half the light's angle.
    theta = (np.arange(900) + 0.5) / 900 * np.pi / 2
    head_on = values[(90 * np.sqrt(theta / np.pi)).astype(int), (90 * theta / np.pi).astype(int), 0]
    albedo = np.pi * np.average(head_on, axis=0, weights=np.sin(2 * theta))
    return MeasuredTable(
        frozen(np.ascontiguousarray(values)), tuple(albedo.clip(0, 1).tolist()), path
    )
