"""The public surface of whichever bnp is installed, one line for each name.

    python -m tests.compatibility.surface > tests/compatibility/surface.txt

A signature gives each parameter's name, order and kind, and `=` after one that has a default.
"""

import dis
import inspect
import json
import pkgutil
import tempfile
import typing
from importlib import import_module
from pathlib import Path

import click
import pydantic
from click.testing import CliRunner

import bnp
import pricing

OUR_PACKAGES = ("bnp", "master", "pricing")
PROBLEMS = {
    "snmp": {"requests": 6, "waiting_laps": 1},
    "vrptw": {"customers": 5},
    "pdp": {"tasks": 3},
    "agv": {"vehicles": 2},
}
PLUG_INS = ("pricers", "branching", "separators", "heuristics")


def lines():
    return sorted({*_python(), *_commands(), *_config(), *_problems(), *_json()})


def _python():
    packages = (bnp, pricing)
    inner = [f"{p.__name__}.{m.name}" for p in packages for m in pkgutil.iter_modules(p.__path__)]
    public = [name for name in inner if "._" not in name and name != "bnp.problems"]
    for module in [*packages, *map(import_module, public)]:
        for name in module.__all__:
            value = getattr(module, name)
            yield from _described(f"{module.__name__}.{name}", value)


def _described(name, value):
    ours = getattr(value, "__module__", "").partition(".")[0] in OUR_PACKAGES
    value = getattr(value, "py_func", value)
    if not ours or not (inspect.isclass(value) or inspect.isfunction(value)):
        yield name
    elif inspect.isfunction(value):
        yield name + _signature(value)
    else:
        never_called = getattr(value, "_is_protocol", False) or name == "bnp.Session"
        yield name + ("" if never_called else _signature(value))
        yield from _members(name, value)


def _members(name, kind):
    for base in kind.__mro__:
        if base is not kind and base.__module__ == "builtins" and base is not object:
            yield f"{name} is a {base.__name__}"
        if base.__module__.partition(".")[0] not in OUR_PACKAGES:
            continue
        names = {*vars(base), *inspect.get_annotations(base)}
        if inspect.isfunction(constructor := vars(base).get("__init__")):
            steps = dis.get_instructions(constructor)
            names |= {step.argval for step in steps if step.opname == "STORE_ATTR"}
        for member in names:
            if member == "__call__" or not member.startswith("_"):
                value = getattr(kind, member, None)
                is_field = member in getattr(kind, "__dataclass_fields__", ())
                is_method = inspect.isroutine(value) and callable(value) and not is_field
                yield f"{name}.{member}{_signature(value) if is_method else ''}"


def _signature(function):
    try:
        signature = inspect.signature(function)
    except ValueError:  # An exception with no constructor of its own.
        return ""
    bare = [
        p.replace(annotation=p.empty, default=p.empty if p.default is p.empty else ...)
        for p in signature.parameters.values()
        if not p.name.startswith("_")
    ]
    return str(inspect.Signature(bare)).replace("Ellipsis", "")


def _commands():
    programs = {"bnp": "bnp._cli.commands", "bnp-launch": "experiments._cli.commands"}
    for program, module in programs.items():
        yield from _command(program, import_module(module).cli)


def _command(name, command):
    places = [p for p in command.params if isinstance(p, click.Argument)]
    yield f"command {name}({', '.join(p.name + '=' * (not p.required) for p in places)})"
    for flag in command.params:
        if isinstance(flag, click.Option):
            yield from (f"flag {name} {opt}{'' if flag.is_flag else '='}" for opt in flag.opts)
    for inner, subcommand in getattr(command, "commands", {}).items():
        yield from _command(f"{name} {inner}", subcommand)


def _config(prefix="config ", section=None):
    section = section or import_module("experiments._campaign.schema").Config
    for key, field in section.model_fields.items():
        yield prefix + key
        kinds = [field.annotation]
        for kind in kinds:
            kinds += typing.get_args(kind)
            if inspect.isclass(kind) and issubclass(kind, pydantic.BaseModel):
                yield from _config(f"{prefix}{key}.", kind)


def _families():
    return [import_module(f"bnp.problems.{name}").FAMILY for name in PROBLEMS if hasattr(bnp, name)]


def _problems():
    """The names that settings, flags and configs may give for each problem."""
    for family in _families():
        instance = bnp.generate(family.name, **PROBLEMS[family.name])
        settings = bnp.resolve_settings(instance)
        problem = family.formulate(instance, family.parameters())
        names = {
            "setting": settings,
            "parameter": settings["parameters"],
            "option": [option.name for option in family.options],
            "generator option": [option.name for option in family.generator_options],
            "pricers": [pricer.name for pricer in problem.pricers],
            **{key: settings[key] for key in PLUG_INS[1:]},
        }
        for key in ("methods", "bounds", "plots", "pages", "timetables"):
            names[key] = getattr(family, key, ())
        for kind, listed in names.items():
            yield from (f"{family.name} {kind}: {name}" for name in listed)


def _json():
    """The keys of what each command prints under `--json`, on a small instance."""
    cli = import_module("bnp._cli.commands").cli

    def printed(command, *arguments):
        words = [command, *map(str, arguments), "--json"]
        done = CliRunner().invoke(cli, words, catch_exceptions=False)
        return json.loads(done.stdout)

    with tempfile.TemporaryDirectory() as folder:
        file, result, proof = (Path(folder, name) for name in ("file", "result", "proof"))
        for family in reversed(_families()):
            bnp.write(bnp.generate(family.name, **PROBLEMS[family.name]), file)
            yield from _keys(f"solve {family.name}", printed("solve", file, "--output", result))
        yield from _keys("bound", printed("bound", file))
        yield from _keys("service", printed("service", file, result))
        yield from _keys("trade-off", printed("trade-off", file))
        yield from _keys("simulate", printed("simulate", "--requests", 5))
        if "verify" in cli.commands:
            printed("solve", file, "--certificate", proof)
            yield from _keys("verify", printed("verify", file, proof))


def _keys(command, value, path=""):
    """Keys that are the names of plug-ins are `*`, since not every run calls the same ones."""
    by_name = path.endswith((".pricers", ".heuristics", ".branchings", ".policies"))
    for key, inner in value.items() if isinstance(value, dict) else ():
        place = f"{path}.{'*' if by_name else key}"
        if not path.startswith(".statistics") or command in ("solve snmp", "bound"):
            yield f"json {command} {place}"
        yield from _keys(command, inner, place)
    for inner in value if isinstance(value, list) else ():
        yield from _keys(command, inner, path)


if __name__ == "__main__":
    print(*lines(), sep="\n")
