"""The base of the study's schemas, which keep their place in the file, and their value types."""

import ast
import inspect
import textwrap
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Self, TypeVar

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    GetPydanticSchema,
    PrivateAttr,
    ValidationError,
    model_validator,
)
from pydantic_core import core_schema

from cadtol.study.notation.spelling import fold, key_name, quoted, suggestion
from cadtol.study.spec import Place
from cadtol.study.yaml.document import given_twice
from cadtol.study.yaml.nodes import Block, Items, Located, Node, Text, mistake

# An empty value for any other key is more likely a slip than a wish for the default.
_MAY_BE_EMPTY = {
    *("model", "target", "defaults", "datums", "tolerances", "joints", "requirements"),
    *("parameters", "dimensions", "gaps", "constraints", "correlations"),
    *("processes", "parts", "temperatures", "loads", "formulas", "unknowns"),
    *("name", "at", "along", "about", "sheet"),
}


class Schema(BaseModel):
    """A mapping whose keys may be in any letter case."""

    model_config = ConfigDict(extra="forbid", defer_build=True)

    # The key that a lone value stands for, where the entry has a short form.
    short: ClassVar[str | None] = None
    _place: Place = PrivateAttr(default_factory=Place)

    @property
    def place(self) -> Place:
        return self._place

    @classmethod
    def read(cls, node: Node) -> Self:
        try:
            return cls.model_validate(node)
        except ValidationError as error:
            first = error.errors()[0]
            given = first["input"]
            wanted = "a list" if first["type"] == "list_type" else "a mapping of names"
            raise _misshapen(given if isinstance(given, Located) else node, wanted) from None

    @model_validator(mode="wrap")
    @classmethod
    def _from_node(cls, node: Node, validate: Callable[[Any], Self]) -> Self:
        if isinstance(node, Block):
            entry = validate(cls._values(node))
        elif cls.short:
            entry = validate(cls._values(Block({Text(cls.short): node}).at(node.place)))
        else:
            raise _misshapen(node, "a mapping (`key: value`)")
        entry._place = node.place
        return entry

    @classmethod
    def _values(cls, block: Block) -> dict[str, Node]:
        fields = {field.alias or name: field for name, field in cls.model_fields.items()}
        keys: dict[str, Text] = {}
        values = {}
        for key, value in block.items():
            name = fold(key) if fold(key) in fields else key_name(key)
            if name not in fields and cls.model_config["extra"] == "forbid":
                fix = "Put a space after the colon." if ":" in key else suggestion(key, fields)
                raise mistake(key.place, f"{quoted(key)} is not a key here.", fix)
            if name in keys:
                raise given_twice(key, keys[name])
            keys[name] = key
            if not (isinstance(value, Text) and value.is_null):
                values[name] = value
            elif name not in _MAY_BE_EMPTY:
                fix = "Give it one, or leave it out. A name such as null goes in quotes."
                raise mistake(value.place, f"{quoted(key)} has no value.", fix)
        for name, field in fields.items():
            if field.is_required() and name not in values:
                fix = cls._descriptions().get(name, "")
                raise mistake(block.place, f"`{name}` is missing here.", fix)
        return values

    @classmethod
    def _descriptions(cls) -> dict[str, str]:
        """The docstring under each key. pydantic would read them all from the source on import."""
        found = {}
        for base in reversed(cls.__mro__[: cls.__mro__.index(Schema)]):
            with suppress(OSError, TypeError):  # a class that was not written as source
                (source,) = ast.parse(textwrap.dedent(inspect.getsource(base))).body
                for line, below in pairwise(ast.iter_child_nodes(source)):
                    match line, below:
                        case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                            found[name] = inspect.cleandoc(text)
        return {
            f.alias or name: found[name] for name, f in cls.model_fields.items() if name in found
        }

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> Any:
        described = handler(schema)
        mapping = handler.resolve_ref_schema(described)
        for value in mapping.get("properties", {}).values():
            value.pop("title", None)
            value.pop("default", None)
            if len(value.get("anyOf", ())) == 2 and value["anyOf"][1] == {"type": "null"}:
                value.update(value.pop("anyOf")[0])
        descriptions = cls._descriptions()
        for name, value in mapping.get("properties", {}).items():
            if name in descriptions:
                value["description"] = descriptions[name]
            if name in _MAY_BE_EMPTY and value.get("type") in ("array", "object"):
                value["type"] = [value["type"], "null"]
        if cls.short and "properties" in mapping:
            long = dict(mapping)
            mapping.clear()
            mapping["anyOf"] = [long["properties"][cls.short], long]
        return described


def _misshapen(node: Located, wanted: str) -> Exception:
    found = quoted(node) if isinstance(node, Text) else "a list"
    found = "a mapping" if isinstance(node, Block) else found
    fix = {
        "a list": "Start each item with `- `, or put them in [brackets].",
    }.get(wanted, "Check the indentation, and the space after each colon.")
    return mistake(node.place, f"Expected {wanted} here, not {found}.", fix)


def described(check: Callable[[Node], Any], **schema: Any) -> GetPydanticSchema:
    """A value that `check` accepts, and that editors know by `schema`."""
    return GetPydanticSchema(
        lambda *_: core_schema.no_info_plain_validator_function(check), lambda *_: dict(schema)
    )


def single(node: Node) -> Text:
    if not isinstance(node, Text):
        raise _misshapen(node, "one value")
    return node


def word(*examples: str) -> GetPydanticSchema:
    """Editors offer the examples, but accept the other spellings too."""
    return described(single, type="string", examples=list(examples))


def exactly(count: int, what: str) -> Callable[[Node], Items]:
    def check(node: Node) -> Items:
        if not isinstance(node, Items) or len(node) != count:
            fix = "Put them in [brackets], with a comma and a space between them."
            raise mistake(node.place, f"Expected {what} here.", fix)
        return node

    return check


def values(count: int, what: str) -> GetPydanticSchema:
    return described(
        lambda node: tuple(map(single, exactly(count, what)(node))),
        type="array",
        items={"type": ["number", "string"]},
        minItems=count,
        maxItems=count,
    )


def _listed(node: Node) -> Items:
    return node if isinstance(node, Items) else Items([node]).at(node.place)


def _either(schema: Any, handler: Any) -> Any:
    several = handler(schema)
    return {"anyOf": [several["items"], several]}


T = TypeVar("T")
Several = Annotated[list[T], BeforeValidator(_listed), GetPydanticSchema(None, _either)]
"""A list, or one item on its own."""

Value = Annotated[Text, described(single, type=["number", "string"])]
Name = Annotated[Text, described(single, type=["string", "number", "boolean"])]
