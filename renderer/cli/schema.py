"""`renderer schema`: the scene format as JSON Schema, from the classes that validate it."""

import argparse
import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from renderer.scene.color.colors import Color
from renderer.scene.records.record import Record
from renderer.scene.scene import Scene

FLAGS = ()


class _Generator(GenerateJsonSchema):
    """A schema generator that writes a default colour as it is spelled."""

    def encode_default(self, dft: Any) -> Any:
        return super().encode_default(dft.spelling if isinstance(dft, Color) else dft)


def scene_schema() -> dict[str, Any]:
    definitions = {
        cls.__name__: _linked(cls.model_json_schema(schema_generator=_Generator))
        | {"description": vars(cls)["__doc__"].partition("\n")[0]}
        for cls in Record.__subclasses__()
        if cls.__module__.startswith("renderer.")
    }
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **definitions.pop(Scene.__name__),
        "$defs": definitions,
    }


def _linked(schema: Any) -> Any:
    if isinstance(schema, list):
        return [_linked(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    linked = {name: _linked(value) for name, value in schema.items() if name != "title"}
    if "record" in linked:
        linked["$ref"] = f"#/$defs/{linked.pop('record')}"
    if linked.get("default", ...) is None:
        del linked["default"]
    return linked


def run(arguments: argparse.Namespace) -> None:
    print(json.dumps(scene_schema(), indent=2))
