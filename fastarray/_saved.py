"""The classes that a saved result may hold. Loading builds these, and nothing else."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)
CLASSES: dict[str, Any] = {}
TAGS: dict[type, str] = {}


def saved(tag: str) -> Callable[[Class], Class]:
    """Let a class be written to JSON, as its tag and its state.

    The state is what ``_state()`` returns, or else the fields of a dataclass or a named
    tuple. Loading passes it as keywords to the class method ``_from_state``, or else to the
    constructor, which must check it as it would a user's arguments. A state may hold None,
    numbers, text, NumPy arrays, sequences, dictionaries with text keys, and saved classes.

    Tags and keys are the file format: never rename one, and give each new key a default.
    """

    def register(cls: Class) -> Class:
        CLASSES[tag], TAGS[cls] = cls, tag
        return cls

    return register


def state_of(value: Any) -> Mapping[str, Any]:
    if hasattr(value, "_state"):
        return value._state()
    if dataclasses.is_dataclass(value):
        fields = (field.name for field in dataclasses.fields(value) if field.init)
        return {name: getattr(value, name) for name in fields}
    return value._asdict()


def from_state(tag: str, state: Mapping[str, Any]) -> Any:
    return getattr(CLASSES[tag], "_from_state", CLASSES[tag])(**state)
