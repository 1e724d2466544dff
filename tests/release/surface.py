"""Describes the options and the public names of whichever trep is imported, and says what a later one has lost."""

import inspect
from contextlib import suppress
from dataclasses import is_dataclass
from enum import Enum
from importlib import import_module

from pytest import approx
from typer.main import get_command

AT_LEAST = "<at least>"
_PUBLIC_MODULES = ["trep", "trep.games"]
_NAMED_IN_THE_DOCS = ["trep.games.pageranks.contributions"]
_MODULES_OF_RESULTS = ["trep.client.results", "trep.client.history.results"]


def any_like(value):
    """Stands for a value of which only the field and the type are promised."""
    return f"<any {type(value).__name__}>"


def losses(promised, present, where=""):
    """A sentence for each part of a JSON value that is gone or has changed. An object may gain fields."""
    if promised == any_like(present):
        return []
    if isinstance(promised, dict) and AT_LEAST in promised and isinstance(present, list):
        return [f"{where} lacks {item}" for item in promised[AT_LEAST] if all(losses(item, now) for now in present)]
    if isinstance(promised, dict) and isinstance(present, dict):
        gone = [f"{where}.{key} is gone" for key in promised if key not in present]
        kept = [key for key in promised if key in present]
        return gone + [loss for key in kept for loss in losses(promised[key], present[key], f"{where}.{key}")]
    if isinstance(promised, list) and isinstance(present, list) and len(promised) == len(present):
        pairs = enumerate(zip(promised, present, strict=True))
        return [loss for place, pair in pairs for loss in losses(*pair, f"{where}[{place}]")]
    if where.endswith(".required"):
        same = present <= promised  # How many parameters a caller must give.
    elif isinstance(promised, float):
        same = present == approx(promised, rel=1e-6, abs=1e-9)
    else:
        same = type(present) is type(promised) and present == promised
    return [] if same else [f"{where} was {promised!r} and is {present!r}"]


def describe(wanted=()):
    """Results that are `wanted` are looked up by name too, since a later release may define them elsewhere."""
    group = get_command(import_module("trep.cli.app").app)
    found = {"trep --help": _command(group)} | {f"trep {name}": _command(each) for name, each in group.commands.items()}
    public = [f"{module}.{name}" for module in _PUBLIC_MODULES for name in import_module(module).__all__]
    for name in public + _NAMED_IN_THE_DOCS:
        module, _, last = name.rpartition(".")
        found[name] = _describe(getattr(import_module(module), last))
    for name in [*_results_defined(), *wanted]:
        module, _, last = name.rpartition(".")
        if module in _MODULES_OF_RESULTS:
            with suppress(AttributeError):
                found[name] = _result(getattr(import_module(module), last))
    return found


def result_as_json(value):
    """What a program reads from a result of the client. `class` is the public name of the result's class."""
    if is_dataclass(value):
        names = [
            f"{module}.{name}"
            for module in _MODULES_OF_RESULTS
            for name in dir(import_module(module))
            if getattr(import_module(module), name) is type(value)
        ]
        members = {name: result_as_json(getattr(value, name)) for name in _members(type(value))}
        return {"class": {name.rpartition(".")[2]: True for name in names}} | members
    if isinstance(value, dict):
        return {str(key): result_as_json(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return list(map(result_as_json, value))
    return next((kind(value) for kind in (bool, int, float, str) if isinstance(value, kind)), None)


def _results_defined():
    for module in map(import_module, _MODULES_OF_RESULTS):
        for name, value in vars(module).items():
            if inspect.isclass(value) and value.__module__ == module.__name__:
                yield f"{module.__name__}.{name}"


def _result(kind):
    """Programs read results and do not build them, so the constructor is not promised."""
    if not is_dataclass(kind):
        return {"bases": {base.__name__: True for base in kind.__mro__[1:-1]}}
    return {"frozen": kind.__dataclass_params__.frozen, "fields": dict.fromkeys(_members(kind), True)}


def _members(kind):
    fields = [name for base in kind.__mro__ for name in inspect.get_annotations(base)]
    return sorted(name for name in {*dir(kind), *fields} if name[0] != "_")


def _command(command):
    options = [parameter for parameter in command.params if parameter.param_type_name == "option"]
    arguments = [parameter for parameter in command.params if parameter not in options]
    return {
        "required": sum(parameter.required for parameter in command.params),
        "arguments": {str(place): _parameter(argument) for place, argument in enumerate(arguments)},
        "options": {
            spelling: _parameter(option) | {"flag": option.is_flag}
            for option in options
            for spelling in option.opts + option.secondary_opts
        },
    }


def _parameter(parameter):
    """Only what it has is listed, so a later release may add a variable, a choice or repetition."""
    kind = parameter.type_descriptor.annotation
    choices = kind if inspect.isclass(kind) and issubclass(kind, Enum) else ()
    facts = {
        "default": parameter.default not in (None, "") and str(parameter.default),
        "variable": parameter.envvar,
        "repeats": parameter.multiple or parameter.nargs == -1,
        "choices": {choice.value: True for choice in choices},
    }
    return {name: fact for name, fact in facts.items() if fact}


def _describe(value):
    if inspect.isclass(value):
        inherited = dir(Exception) if issubclass(value, Exception) else ()
        members = [name for name in _members(value) if name not in inherited]
        bases = {base.__name__: True for base in value.__mro__[1:-1]}
        built = {} if inherited else _signature(value)
        return built | {"bases": bases, "members": {name: _signature(getattr(value, name, None)) for name in members}}
    return _signature(value) if callable(value) else value


def _shown(default):
    return "a function" if inspect.isfunction(default) else repr(default)


def _signature(function):
    if not (inspect.isfunction(function) or inspect.ismethod(function) or inspect.isclass(function)):
        return {}
    parameters = inspect.signature(function).parameters.values()
    return {
        "required": sum(each.default is each.empty and "VAR_" not in each.kind.name for each in parameters),
        "parameters": {
            each.name: ({} if each.kind is each.KEYWORD_ONLY else {"place": place})
            | ({} if each.default is each.empty else {"default": _shown(each.default)})
            for place, each in enumerate(parameters)
        },
    }
