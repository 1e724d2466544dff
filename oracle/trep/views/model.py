"""What every result is made of, and how it becomes JSON. Commands import this at start-up, so it stays light.

Addresses are checksummed, times are Unix seconds, and a `name` is None where the registrar gave none. A name may hold
any text, and need not be unique.
"""

from dataclasses import fields, is_dataclass
from enum import Enum
from typing import Any, ClassVar


class Amount(int):
    """A token's smallest parts, or a score's parts of 10¹⁸. JSON has it as a decimal string, which stays exact."""

    @classmethod
    def __get_pydantic_core_schema__(cls, *_: object) -> Any:
        from pydantic_core import core_schema

        digits = core_schema.str_schema(pattern="^-?[0-9]+$")
        as_text = core_schema.plain_serializer_function_ser_schema(str, return_schema=digits)
        return core_schema.no_info_after_validator_function(cls, core_schema.int_schema(), serialization=as_text)


class Model:
    """The base of each frozen dataclass that the API answers with.

    In the OpenAPI document every field is then required, and a field's docstring is its description in the class
    that declares it.
    """

    __pydantic_config__: ClassVar[dict[str, bool]] = {
        "json_schema_serialization_defaults_required": True,
        "use_attribute_docstrings": True,
    }


def to_json(result: Any) -> Any:
    """A result as the commands print it with --json."""
    if is_dataclass(result):
        return {field.name: to_json(getattr(result, field.name)) for field in fields(result)}
    if isinstance(result, dict):
        return {key: to_json(value) for key, value in result.items()}
    if isinstance(result, list):
        return list(map(to_json, result))
    return str(result) if isinstance(result, Amount | Enum) else result
