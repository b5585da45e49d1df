"""Regenerate the docs' reference tables and pictures. `make docs` runs this.

A table stands between `<!-- table: NAME -->` and `<!-- end -->`. A picture is made by the
`renderer` command in the docs that writes to docs/images, or by tools/figures.py.
"""

import re
import shlex
import sys
from collections.abc import Iterator
from pathlib import Path

from renderer.cli.main import main
from renderer.cli.schema import scene_schema
from renderer.viewer.keys import CONTROLS
from tools import figures, material_strips

PAGES = [Path("README.md"), *sorted(Path("docs").rglob("*.md"))]


def spelled(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(spelled, value))}]"
    if isinstance(value, float):
        return f"{value:g}"
    return str(value).lower() if isinstance(value, bool) else str(value)


def key_rows(name: str) -> Iterator[tuple[str, ...]]:
    schema = scene_schema()
    for key, facts in (schema if name == "Scene" else schema["$defs"][name])["properties"].items():
        choices = [word for each in facts.get("anyOf", [facts]) for word in each.get("enum", [])]
        listed = f" One of {', '.join(f'`{word}`' for word in choices)}." if choices else ""
        default = f"`{spelled(facts['default'])}`" if "default" in facts else ""
        yield f"`{key}`", default, facts["description"] + listed


def table(name: str) -> str:
    header = ("control", "action") if name == "window" else ("key", "default", "meaning")
    lines = [header, ["---"] * len(header), *(CONTROLS if name == "window" else key_rows(name))]
    return "".join(
        "| " + " | ".join(c.replace("|", "\\|") for c in line) + " |\n" for line in lines
    )


def with_tables(text: str) -> str:
    pattern = r"(?s)(<!-- table: (\w+) -->\n).*?(<!-- end -->)"
    return re.sub(pattern, lambda match: match[1] + table(match[2]) + match[3], text)


def picture_commands() -> Iterator[list[str]]:
    for page in PAGES:
        text = page.read_text(encoding="utf-8").replace("\\\n", " ")
        for line in re.findall(r"(?m)^(?:<!-- )?renderer (.*docs/images/.*?)(?: -->)?$", text):
            yield shlex.split(line)


if __name__ == "__main__":
    for page in PAGES:
        page.write_text(with_tables(page.read_text(encoding="utf-8")), encoding="utf-8")
    for words in picture_commands():
        if main(words):
            sys.exit(f"failed: renderer {shlex.join(words)}")
    material_strips.draw_strips(Path("docs/images/materials"))
    figures.draw_gallery(Path("docs/figures.md"), Path("docs/images/figures"))
    figures.draw_tutorial(Path("docs/tutorial.md"), Path("docs/images/tutorial"))
    figures.draw_showcase(Path("docs/images/showcase.jpg"))
    figures.photograph_window(Path("docs/images/window.png"))
