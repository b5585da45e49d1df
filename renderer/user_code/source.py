"""A user's GLSL file, and the variables that it declares outside its functions."""

import re
from collections import Counter
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from renderer.errors import SceneError

COMMENT = re.compile(r"/\*[\s\S]*?\*/|//[^\n]*")
DIRECTIVE = re.compile(r"(?m)^[ \t]*#.*")
VERSION = re.compile(r"(?m)^[ \t]*#\s*(version|line)\b.*")
"""The directives that we leave out."""
DECLARATION = re.compile(
    r"(?:layout\s*\([^()]*\)\s*)?"
    r"((?:(?:flat|smooth|noperspective|centroid|invariant)\s+)*)"
    r"(in|out|uniform)\s+(?:(?:low|medium|high)p\s+)?"
    r"(\w+)\s*(\[[^\]]*\])?\s*([^{};]+);"
)
"""Its groups are the interpolation, the storage, the type, its brackets, and the variables."""
VARIABLE = re.compile(r"\s*(\w+)\s*(\[[^\]]*\])?\s*(?:=([\s\S]*))?")
REFLECTION = re.compile(r"\breflection\s*\(")
MATERIAL = re.compile(r"\bMaterial\s+material\s*\(\s*(\w+\s+)*Material\b")


class Variable(NamedTuple):
    """One `in`, `out` or `uniform`."""

    storage: str
    type: str
    """An array's ends in []."""
    name: str
    line: int
    initializer: str | None


class Declaration(NamedTuple):
    """One statement that declares such variables, and its place in the code."""

    start: int
    stop: int
    interpolation: str
    type: str
    variables: tuple[Variable, ...]
    declarators: tuple[str, ...]
    """Each variable as it is written, with its brackets and its initialiser."""


class UserShader(NamedTuple):
    """A GLSL file: a reflection shader, or one stage of a program."""

    path: Path
    code: str

    @property
    def bare(self) -> str:
        """The code with its comments blanked, so that all else keeps its place."""
        return _without_comments(self.code)

    @property
    def declarations(self) -> tuple[Declaration, ...]:
        return _declarations(self.bare)

    def variables(self, storage: str) -> dict[str, Variable]:
        found = (each for statement in self.declarations for each in statement.variables)
        return {each.name: each for each in found if each.storage == storage}

    def mentions(self, word: str) -> int:
        """How often the code has this word."""
        return _word_counts(self.bare).get(word, 0)

    @property
    def has_reflection(self) -> bool:
        return REFLECTION.search(self.bare) is not None

    @property
    def has_material(self) -> bool:
        return MATERIAL.search(self.bare) is not None

    def line_of(self, offset: int) -> int:
        return self.code.count("\n", 0, offset) + 1

    def message(self, line: int, text: str) -> str:
        """The text after its place, and then the line itself."""
        lines = self.code.split("\n")
        quoted = lines[min(max(line, 1), len(lines)) - 1].strip()[:200]
        printable = "".join(each if each.isprintable() else " " for each in quoted)
        return f"{self.path.name}:{line}: {text}" + (f"\n    {printable}" if printable else "")

    def error(self, line: int, text: str) -> SceneError:
        return SceneError(self.message(line, text))

    def check(self) -> None:
        """Refuse what a compiler would blame on the code that follows this file's."""
        bare, last_line = self.bare, self.line_of(len(self.code.rstrip()))
        if (opened := bare.find("/*")) >= 0:
            raise self.error(self.line_of(opened), "this /* is not closed")
        if bare.count("{") > bare.count("}"):
            raise self.error(last_line, "a { is not closed")
        if include := re.search(r"(?m)^[ \t]*#\s*include", bare):
            raise self.error(self.line_of(include.start()), "a user's shader cannot #include")


def blanked(match: re.Match[str]) -> str:
    return re.sub(r"[^\n]", " ", match[0])


@lru_cache(32)
def _without_comments(code: str) -> str:
    return COMMENT.sub(blanked, code)


@lru_cache(32)
def _word_counts(bare: str) -> dict[str, int]:
    return Counter(re.findall(r"\w+", bare))


def outermost(bare: str) -> str:
    """The code with its directives, and all that is inside brackets of any kind, blanked."""
    kept, depth = [], 0
    for character in DIRECTIVE.sub(blanked, bare):
        depth -= character in ")]}"
        kept.append(character if depth <= 0 or character == "\n" else " ")
        depth += character in "([{"
    return "".join(kept)


@lru_cache(32)
def _declarations(bare: str) -> tuple[Declaration, ...]:
    found, outline = [], outermost(bare)
    for statement in DECLARATION.finditer(outline):
        if re.search(r"\w$", outline[max(statement.start() - 1, 0) : statement.start()]):
            continue
        interpolation, storage, kind, brackets, _ = statement.groups()
        variables, declarators, start = [], [], statement.start(5)
        for piece in statement[5].split(","):
            text = bare[start : start + len(piece)]
            if parts := VARIABLE.fullmatch(text):
                line = bare.count("\n", 0, start + parts.start(1)) + 1
                whole_type = kind + "[]" * bool(brackets or parts[2])
                variables.append(Variable(storage, whole_type, parts[1], line, parts[3]))
                declarators.append(" ".join(text.split()))
            start += len(piece) + 1
        if len(variables) == statement[5].count(",") + 1:  # Otherwise the compiler will object.
            written = bare[statement.start(3) : statement.end(4 if brackets else 3)]
            span = statement.span()
            found.append(Declaration(*span, interpolation, written, (*variables,), (*declarators,)))
    return tuple(found)
