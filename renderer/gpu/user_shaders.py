"""A user's GLSL, made fit to stand among ours."""

import re

from renderer.errors import SceneError
from renderer.reflection_models import UserShader

_COMMENTS = re.compile(r"(?s)/\*.*?\*/|//[^\n]*")
_OFFERED = {"phong", "blinn_phong", "ggx", "fresnel"}
"""The functions that the docs offer to a user's shader, which may overload them."""


def user_lines(user: UserShader, our_code: str) -> list[str]:
    """Its lines, with `reflection` named user_reflection.

    Any other name that both declare is changed too, so that a new name of ours breaks no shader.
    """
    bare = _COMMENTS.sub("", user.code)
    # The compiler would notice only in our code, after the user's.
    if bare.count("{") > bare.count("}") or "/*" in bare:
        raise SceneError(f"{user.path}:{len(user.code.splitlines())}: a {{ or a /* is not closed")
    ours = _global_names(_COMMENTS.sub("", our_code)) | {"user_reflection"}
    renamed = {name: f"own_{name}" for name in _global_names(bare) & ours - _OFFERED}
    renamed["reflection"] = "user_reflection"
    lines = []
    for number, text in enumerate(user.code.split("\n"), 1):
        if re.match(r"\s*#\s*include", text):
            raise SceneError(f"{user.path}:{number}: a user's shader cannot #include")
        # Some drivers refuse other characters even in a comment, and moderngl would follow an
        # #include in one.
        plain = re.sub(r"[^\t -~]|#(?=include)", "?", text)
        plain = re.sub(r"(?<![.\w])\w+", lambda word: renamed.get(word[0], word[0]), plain)
        lines.append("" if re.match(r"\s*#\s*version", text) else plain)
    return lines


def _global_names(code: str) -> set[str]:
    """The macros, structs, functions and variables that it declares outside any brackets."""
    macros = re.findall(r"(?m)^\s*#\s*define\s+(\w+)", code)
    code = re.sub(r"(?m)^\s*#.*", "", code)
    count = 1
    while count:
        code, count = re.subn(r"\([^(){}]*\)|\{[^(){}]*\}|\[[^\[\]]*\]", " @ ", code)
    code = re.sub(r"=[^,;]*", "@", code)
    return {*macros, *re.findall(r"(\w+)\s*[@,;]", code)}
