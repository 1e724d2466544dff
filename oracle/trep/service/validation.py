"""Validates a table of settings against a dataclass, with pydantic. No message repeats a value, which may be a key.

A field's `Rule` says what it accepts. pydantic is imported only when a table is validated, because the command line
builds its options from these dataclasses, and `trep --help` must stay quick.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, TypeVar

from trep.errors import InputError
from trep.home import expanded
from trep.locations import is_url

Model = TypeVar("Model")


class Rule:
    """`wanted` ends the sentence "x must be". `limits` are those of `pydantic.Field`.

    `convert` is given the raw value first, with the folder that paths start at. It may raise an `InputError` whose
    message goes on from the setting's name, such as "names no file".
    """

    def __init__(self, wanted: str, convert: Callable[[Any, Path], Any] = lambda raw, _: raw, **limits: Any) -> None:
        self._wanted, self._convert, self._limits = wanted, convert, limits

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        from pydantic import Field, ValidationError, ValidationInfo, WrapValidator

        def check(raw: Any, validate: Callable[[Any], Any], info: ValidationInfo) -> Any:
            try:
                return validate(self._convert(raw, info.context or Path()))
            except (ValidationError, TypeError):
                raise InputError(f"must be {self._wanted}") from None

        return handler(Annotated[source, Field(**self._limits), WrapValidator(check)])


def scalar(raw: Any, folder: Path | None = None) -> str:
    """Text and numbers stand for each other, as on the command line. True and false are neither."""
    if isinstance(raw, bool) or not isinstance(raw, str | int | float | Path):
        raise TypeError
    return str(raw)


def number(least: float, most: float = math.inf, *, whole: bool = False) -> Rule:
    wanted = f"a {'whole ' * whole}number from {least:,} " + ("up" if most == math.inf else f"to {most:,}")
    return Rule(wanted, scalar, ge=least, **({} if most == math.inf else {"le": most}))


def text(pattern: str, wanted: str) -> Rule:
    return Rule(wanted, pattern=f"(?s)^(?:{pattern})$")


TEXT = Rule("text in quotes", scalar)
TEXTS = Rule("text in quotes, or a list of it", lambda raw, _: [*map(scalar, raw if type(raw) is list else [raw])])
FILE = Rule("a file's name in quotes", lambda raw, folder: folder / expanded(scalar(raw)))
LOCATION = Rule(
    "a file's name or a page's URL, in quotes",
    lambda raw, folder: raw if is_url(raw) else folder / expanded(scalar(raw)),
)
FLAG = Rule("true or false", strict=True)


def validated(kind: type[Model], table: Mapping[str, Any], folder: Path = Path(), prefix: str = "") -> Model:
    """An error names the first setting that is wrong, after `prefix`: "check." for the table [check]."""
    from pydantic import TypeAdapter, ValidationError

    known = [field.name for field in fields(kind) if field.metadata.get("setting", True)]  # type: ignore[arg-type]
    for key in table:
        if key not in known:
            listed = ", ".join(known)
            if not prefix:
                raise InputError(f"{key!r} is no setting; the settings are {listed}")
            raise InputError(
                f"{prefix}{key} is no setting; [{prefix[:-1]}] takes {listed}, "
                "and the file's other settings go above its first table"
            )
    try:
        return TypeAdapter(kind).validate_python(table, context=folder)
    except ValidationError as invalid:
        first = invalid.errors(include_input=False)[0]
        reason = first.get("ctx", {}).get("error") or f"is wrong: {first['msg'].lower()}"
        # An error from `__post_init__` has no location, and begins with a setting's name itself.
        name = f"{first['loc'][0]} " if first["loc"] else ""
        raise InputError(f"{prefix}{name}{str(reason).strip(' .')}") from None
