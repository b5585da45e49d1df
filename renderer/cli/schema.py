"""`renderer schema`: the scene format as JSON Schema."""

import argparse
import json

from renderer.scene.schema import scene_schema

FLAGS = ()


def run(arguments: argparse.Namespace) -> None:
    print(json.dumps(scene_schema(), indent=2))
