"""Each figure in the README follows from a table in docs/speed.md, a test, or the source."""

import re
import statistics
import tomllib

import pytest
from support.environment import ROOT

from tests.methods.raster.test_fixed_function import GOURAUD_SCENES, TOLERANCE_IN_255THS

STANDARD_WORK = ("small", "mid", "big", "many")
MEAN = "geometric mean of the four"
# These hold digits, but state no quantity.
NAMES = ("Mitsuba 3", "float64", "D65", "3MF", "E57", "F3D")


def readme_prose():
    """The README on one line, without its code and the targets of its links."""
    text = (ROOT / "README.md").read_text("utf-8")
    text = re.sub(r"(?s)```.*?```|`.*?`|\]\(.*?\)", " ", text)
    return " ".join(text.split())


def measured_rows(suite):
    """The rows of the first table that this benchmark wrote, each keyed by the headings."""
    page = (ROOT / "docs/speed.md").read_text("utf-8")
    table = re.search(rf"<!-- measured: {suite} -->\n((?:\|.*\n)+)", page)[1]
    lines = [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()]
    headings, _rule, *rows = lines
    return [dict(zip(headings, row, strict=True)) for row in rows]


def frame_ratios(peer):
    """The peer's time over ours, for each anti-aliased work that it was given."""
    rows = [row for row in measured_rows("peers") if row["samples"] == "4" and row[peer]]
    return {row["work"]: float(row[peer]) for row in rows}


def span(ratios):
    return f"{min(ratios):.1f} to {max(ratios):.1f}"


def python_floor():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    return f"Python {project['requires-python'].removeprefix('>=')} or later"


def opengl_floor():
    sources = "".join(path.read_text("utf-8") for path in ROOT.glob("renderer/gpu/**/*.py"))
    ((major, minor),) = set(re.findall(r"#version (\d)(\d)0 core", sources))
    return f"OpenGL {major}.{minor}"


def gouraud_accuracy():
    return (
        f"Gouraud shading is within {TOLERANCE_IN_255THS}/255 of Mesa's fixed-function OpenGL "
        f"on every pixel of {GOURAUD_SCENES} random scenes"
    )


def mean_frame_speed():
    return (
        f"an anti-aliased frame is on average {frame_ratios('VTK')[MEAN]:.1f} times as fast as "
        f"VTK's and {frame_ratios('pyrender')[MEAN]:.1f} times as fast as pyrender's"
    )


def everyday_speed():
    ratios = [float(row["VTK"]) for row in measured_rows("everyday")[:6]]
    return f"On scans, clouds and changing meshes it has {span(ratios)} times VTK's speed"


def start_time():
    ratio = float(measured_rows("start")[0]["ours / F3D"])
    return f"From a cold start to a PNG takes {ratio:.1f} times F3D's time"


def shadow_speed():
    ratios = [ratio for work, ratio in frame_ratios("pyrender").items() if "shadows" in work]
    return f"with shadows {span(ratios)} times pyrender's"


def worlds_speed():
    rows = [row for row in measured_rows("worlds") if row["MuJoCo"]]
    pyrender, mujoco = (span([float(row[peer]) for row in rows]) for peer in ("pyrender", "MuJoCo"))
    return f"in new poses has {pyrender} times pyrender's speed, and {mujoco} times MuJoCo's"


def path_tracing_speed():
    """Each scene is judged by the variant of Mitsuba that does best on it."""
    by_scene = {}
    for row in measured_rows("tracing"):
        if "Cycles" not in row["peer"]:
            by_scene.setdefault(row["scene"], []).append(float(row["at equal error"]))
    ratios = [min(each) for each in by_scene.values()]
    return f"{span(ratios)} times Mitsuba's speed at equal error"


CLAIMS = (
    python_floor,
    opengl_floor,
    gouraud_accuracy,
    mean_frame_speed,
    everyday_speed,
    start_time,
    shadow_speed,
    worlds_speed,
    path_tracing_speed,
)


@pytest.mark.parametrize("claim", CLAIMS)
def test_the_readme_states_what_its_source_gives(claim):
    assert claim() in readme_prose()


def test_the_readme_has_no_figure_without_a_source():
    rest = readme_prose()
    for phrase in (*(claim() for claim in CLAIMS), *NAMES):
        rest = rest.replace(phrase, "")
    figures = re.findall(r"\S*\d\S*|\b(?:twice|half|times)\b", rest)
    assert figures == [], "derive each in CLAIMS, or list it in NAMES if it is no quantity"


@pytest.mark.parametrize("peer", ["VTK", "pyrender"])
def test_the_quoted_means_follow_from_their_rows(peer):
    ratios = frame_ratios(peer)
    mean = statistics.geometric_mean(ratios[work] for work in STANDARD_WORK)
    assert ratios[MEAN] == pytest.approx(mean, abs=0.015)  # The table rounds each of them.
