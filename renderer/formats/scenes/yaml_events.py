"""The two YAML parsers: libyaml for its speed, and ruamel for YAML 1.2 and for what is wrong.

Both give events of the same names, with values still as text. So libyaml's being YAML 1.1 matters
only for a few corners of the syntax, and a text that has one of them is left to ruamel.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

from renderer.errors import SceneError

LOST_COLOR = '# starts a comment. Write the colour in quotes: "{}"'
_CORNERS = re.compile(
    r"""
      [\x85\u2028\u2029\ufeff]          # Line breaks and marks that only one of them knows.
    | %(?<![^\n]%)                      # A directive.
    | [?!](?<![^\s\[{,:][?!])           # An explicit key, or a tag.
    | [&*](?<![^\s\[{,:][&*])[\w-]+[:?%@`]   # An anchor's name, which runs on in 1.2.
    | :(?<![^\s\[{,]:)                  # A key that is empty, or stands apart from its colon.
    | :[,\[\]{}](?<!":.)                # A colon with no space after it.
    | [|>](?<![^\s:][|>])               # A block of text.
    | \t(?<=[^\n\t]\t)                  # A tab that is not indentation.
    """,
    re.VERBOSE,
)
_COMMENT_LINE = re.compile(r"(?m)^ *#[ -~]*$")


class Declined(Exception):
    """The sign that libyaml is missing, or may not read this text as ruamel does."""


def fast_events(text: str) -> Iterator[Any]:
    try:
        from yaml import YAMLError  # type: ignore[import-untyped, unused-ignore]
        from yaml.cyaml import CParser  # type: ignore[import-untyped, unused-ignore]
    except ImportError:
        raise Declined from None

    # JSON may be indented with tabs. Elsewhere the two differ on where a tab may stand.
    if ("\t" in text and not _is_json(text)) or _CORNERS.search(_COMMENT_LINE.sub("", text)):
        raise Declined
    try:
        yield from iter(CParser(text).get_event, None)
    except (YAMLError, ValueError):
        raise Declined from None


def _is_json(text: str) -> bool:
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return False
    return text.startswith("{") and text.rstrip(" \n").endswith("}")


def exact_events(text: str, label: str) -> Iterator[Any]:
    from ruamel.yaml import YAML
    from ruamel.yaml.error import MarkedYAMLError, YAMLError

    try:
        yield from YAML(typ="safe", pure=True).parse(text)
    except MarkedYAMLError as error:
        line, column, problem = _explained(error, text)
        raise SceneError(f"{label}:{line + 1}:{column + 1}: {problem}") from None
    except (YAMLError, AssertionError, OverflowError, ValueError) as error:
        raise SceneError(f"{label}: not a YAML file: {str(error).splitlines()[0]}") from None


def _explained(error: Any, text: str) -> tuple[int, int, str]:
    """The line and column from 0, and the cause in plain words."""
    if lost := re.search(r"[{\[][^#\n]*:\s+(#[0-9a-fA-F]{3,8})\b", text):
        column = lost.start(1) - text.rfind("\n", 0, lost.start()) - 1
        return text.count("\n", 0, lost.start()), column, LOST_COLOR.format(lost[1])
    mark = error.problem_mark or error.context_mark
    problem = " ".join(filter(None, (error.context, error.problem)))
    lines = text.split("\n")
    if foreign := re.search(r"(?m)^ *(//|/\*|```)", text):
        cause = "remove the fence of backticks" if "`" in foreign[1] else "a comment starts with #"
        return text.count("\n", 0, foreign.start()), len(foreign[0]) - len(foreign[1]), cause
    if "\\t" in problem:
        problem = "YAML is indented with spaces, not tabs"
    elif "escape" in problem:
        problem += ". Put a path with backslashes in single quotes."
    elif "could not find expected ':'" in problem:
        mark, problem = error.context_mark, 'a key needs a colon and a space, as in "fov: 30"'
    elif "flow" in problem and "expected ','" in problem:
        opened = f"the bracket on line {error.context_mark.line + 1}"
        problem = f"a comma is missing, or {opened} is never closed"
    elif "mapping values are not allowed" in problem:
        return _stray_colon(lines, mark.line, mark.column)
    elif "expected <block end>" in problem and mark.column == _indent(lines[mark.line]):
        start = error.context_mark
        problem = (
            f'bad indentation: "{lines[mark.line].strip()[:40]}" does not fit the block that '
            f"starts at line {start.line + 1}, column {start.column + 1}. "
            "Line up the keys of a mapping, and the dashes of a list."
        )
    return mark.line, mark.column, problem


def _stray_colon(lines: list[str], line: int, column: int) -> tuple[int, int, str]:
    """YAML took what is before this colon as part of a value."""
    above = [n for n in range(line) if lines[n].strip() and not lines[n].lstrip().startswith("#")]
    if ": " in lines[line][:column] or not above:
        return line, column, "a second colon. Give each key a line, or put the value in quotes."
    if not re.search(r":(\s|$)", previous := lines[above[-1]]):
        return above[-1], _indent(previous), 'a key needs a colon and a space, as in "fov: 30"'
    problem = (
        f'bad indentation: "{lines[line].strip()[:40]}" is further in than the key on line '
        f"{above[-1] + 1}, which has its value already. Line them up."
    )
    return line, _indent(lines[line]), problem


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip(" "))
