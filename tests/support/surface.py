"""Lists the public surface, a fact a line. After adding to it, run:

python -m tests.support.surface > tests/public_surface.txt
"""

import dataclasses
import inspect
from typing import Literal, get_args, get_origin
from unittest.mock import Mock

from pydantic import BaseModel
from typer.main import get_command

import assistant
from assistant.channels.web.api import build_app
from assistant.cli.main import app
from assistant.reply import Reply
from assistant.settings import ROBOTS, Settings
from skills.outcome import Status
from tests.support.scripted_robot import known
from tools.intents import INTENTS

# Of these classes, only what docs/python.md lists is public.
PUBLIC_FIELDS = {
    "Frame": "stamp colour intrinsics base_from_camera depth",
    "Observation": "stamp odometry scan frame",
}


def python():
    for name in assistant.__all__:
        value = getattr(assistant, name)
        if dataclasses.is_dataclass(value):
            for field in dataclasses.fields(value):
                if field.name in PUBLIC_FIELDS.get(name, field.name).split():
                    yield f"python {name}.{field.name}{_default(field.default, dataclasses.MISSING)}"
        elif inspect.isfunction(value):
            yield f"python {name}{_signature(value)}"
        elif issubclass(value, Exception):
            yield f"python {name}({value.__base__.__name__})"
        else:
            special = ("__init__", "__enter__", "__exit__") if name == "Errand" else ()
            for method, function in vars(value).items():
                if not method.startswith("_") or method in special:
                    yield f"python {name}.{method}{_signature(function)}"
    yield "python Pose.__matmul__" + _signature(assistant.Pose.__matmul__)


def commands(command, path="errand"):
    yield f"command {path}"
    for parameter in command.params:
        is_option = parameter.opts[0].startswith("-")
        for name in [*parameter.opts, *parameter.secondary_opts] if is_option else ["ARGUMENT"]:
            yield f"command {path} {name}"
    for name, inner in getattr(command, "commands", {}).items():
        yield from commands(inner, f"{path} {name}")


def settings(model, prefix=""):
    for name, field in model.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel):
            yield from settings(field.annotation, f"{name}.")
        else:
            yield f"setting {prefix}{name}"
            yield from (f"setting {prefix}{name} = {choice}" for choice in _choices(field.annotation))


def tools():
    for tool, intent in INTENTS.items():
        yield f"tool {tool}"
        for name, field in intent.model_fields.items():
            yield f"tool {tool} {name}{'' if field.is_required() else '?'}"
            yield from (f"tool {tool} {name} = {choice}" for choice in _choices(field.annotation))


def routes():
    described = build_app(Mock(), Mock()).openapi()
    for path, methods in described["paths"].items():
        for method, route in methods.items():
            yield f"route {method.upper()} {path}"
            yield from (
                f"route {method.upper()} {path} {each['name']}" for each in route.get("parameters", [])
            )
    for name, schema in described["components"]["schemas"].items():
        yield from (f"route JSON {name}.{key}" for key in schema.get("properties", []))


def surface():
    return sorted(
        {
            *python(),
            *commands(get_command(app)),
            *settings(Settings),
            *(f"setting robot = {name}" for name in ROBOTS),
            *tools(),
            *routes(),
            *(f"json reply.{key}" for key in Reply("").to_json()),
            *(f"json reply.status = {status}" for status in get_args(Status)),
            *(f"json object.{key}" for key in known(1, "cup").to_json()),
        }
    )


def _signature(function):
    bare = [each.replace(annotation=each.empty) for each in inspect.signature(function).parameters.values()]
    return str(inspect.Signature(bare))


def _default(value, missing):
    return "" if value is missing else f" = {value!r}"


def _choices(annotation):
    return get_args(annotation) if get_origin(annotation) is Literal else ()


if __name__ == "__main__":
    print(*surface(), sep="\n")
