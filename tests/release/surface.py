"""The public surface of the renderer that is imported, as one line for each promise."""

import argparse
import inspect
import json
from contextlib import redirect_stdout
from io import StringIO

import renderer
from renderer.cli.main import COMMANDS, build_parser, main
from renderer.resources import bundled_scenes
from renderer.viewer.keys import ACTIONS

PROTOCOLS = ("__enter__", "__exit__", "_repr_png_")


def surface():
    return {*python_names(), *flags(), *scene_keys(), *other_names()}


def python_names():
    for name in renderer.__all__:
        value = getattr(renderer, name)
        yield f"python {name}"
        if not inspect.isclass(value):
            yield from parameters(name, value)
        elif issubclass(value, Exception):
            public = [each for each in value.__mro__[1:] if each.__name__ != "object"]
            yield from (f"python {name} is a {each.__name__}" for each in public)
        else:
            yield from members(name, value)


def members(class_name, cls):
    bases = [each for each in cls.__mro__ if each is cls or each.__name__.startswith("_")]
    for name in {name for base in bases for name in vars(base)}:
        if name in PROTOCOLS or not name.startswith(("_", "model_")):
            yield f"python {class_name}.{name}"
            if not name.startswith("_") and callable(member := getattr(cls, name)):
                yield from parameters(f"{class_name}.{name}", member)
    if cls is renderer.Renderer:
        yield from parameters(class_name, cls)


def parameters(name, function):
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind is each.VAR_KEYWORD:
            yield f"python {name}(**)"
        elif each.name != "self":
            yield f"python {name}({each.name})"
            if each.kind is each.POSITIONAL_OR_KEYWORD:
                yield f"python {name}({each.name}) at {place}"
            if each.default is not each.empty:
                yield f"python {name}({each.name}) is optional"


def flags():
    for command in COMMANDS:
        parser = build_parser(command)
        (commands,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))
        yield f"command {command}"
        for action in commands.choices[command]._actions:
            for flag in action.option_strings or [action.metavar]:
                yield f"command {command} {flag}"
                yield from (f"command {command} {flag} {each}" for each in action.choices or ())


def scene_keys():
    with redirect_stdout(StringIO()) as printed:
        main(["schema"])
    schema = json.loads(printed.getvalue())
    for record, keys in {"Scene": schema, **schema["$defs"]}.items():
        for key, spelling in keys["properties"].items():
            yield f"key {record}.{key}"
            yield from (f"key {record}.{key}: {word}" for word in keywords(spelling))
            if "default" in spelling:
                yield f"key {record}.{key} = {json.dumps(spelling['default'])}"


def keywords(spelling):
    yield from spelling.get("enum", ())
    for inner in [*spelling.get("anyOf", ()), *filter(None, [spelling.get("items")])]:
        yield from keywords(inner)


def other_names():
    yield from (f"window key {key}" for key in ACTIONS)
    yield from (f"bundled scene {name}" for name in bundled_scenes())
