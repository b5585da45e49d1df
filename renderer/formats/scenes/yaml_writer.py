"""Plain data as YAML, laid out as people write it."""

import io
import sys
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq

WIDTH = 100


def block_text(collection: dict[Any, Any] | list[Any], width: int = WIDTH) -> str:
    """With a line for each entry. Short things inside it stay on that line."""
    return _dumped(_styled(collection, depth=0), width)


def flow_text(value: Any) -> str:
    """On one line, as it may stand after a key or within brackets."""
    if isinstance(value, dict):  # Within a list, ruamel would leave out the braces of one key.
        pairs = (f"{flow_text(key)}: {flow_text(each)}" for key, each in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list) and any(isinstance(each, dict | list) for each in value):
        return f"[{', '.join(map(flow_text, value))}]"
    if value is None:
        return "null"
    (holder := CommentedSeq([value])).fa.set_flow_style()
    return _dumped(holder, sys.maxsize).strip()[1:-1]


def _dumped(tree: Any, width: int) -> str:
    yaml = YAML()
    yaml.width = width
    yaml.representer.ignore_aliases = lambda _: True
    yaml.indent(mapping=2, sequence=4, offset=2)
    yaml.dump(tree, text := io.StringIO())
    return text.getvalue()


def _styled(value: Any, depth: int) -> Any:
    styled: Any
    if isinstance(value, dict):
        styled = CommentedMap({key: _styled(each, depth + 1) for key, each in value.items()})
    elif isinstance(value, list):
        styled = CommentedSeq([_styled(each, depth + 1) for each in value])
    else:
        return value
    holds_keys = isinstance(value, dict) or any(isinstance(each, dict) for each in value)
    if depth and (not holds_keys or (isinstance(value, dict) and len(repr(value)) < 90)):
        styled.fa.set_flow_style()
    return styled
