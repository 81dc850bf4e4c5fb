"""What programs may rely on. Lines may be added to data/public.txt, never changed or removed."""

import dataclasses
import inspect
import re
from pathlib import Path

import fastarray as fa
from fastarray._cli.main import cli


def describe(name, thing):
    yield name
    if inspect.ismodule(thing):
        for member in thing.__all__:
            yield from describe(f"{name}.{member}", getattr(thing, member))
    elif inspect.isclass(thing):
        bases = (base.__name__ for base in thing.__mro__[1:-1])
        yield from (f"{name} is a {base}" for base in bases if not base.startswith("_"))
        members = {} if thing is fa.realtime.Workspace else dict(vars(thing))  # it is opaque
        if dataclasses.is_dataclass(thing):
            members |= dict.fromkeys(field.name for field in dataclasses.fields(thing))
        for member, value in members.items():
            if not member.startswith("_") or (member == "__init__" and thing is fa.LinearPlan):
                yield from describe(f"{name}.{member}", value)
    elif inspect.isfunction(thing):
        for place, argument in enumerate(inspect.signature(thing).parameters.values()):
            where = place if argument.kind == argument.POSITIONAL_OR_KEYWORD else "*"
            text = f"{name}({where}: {argument.replace(annotation=argument.empty)})"
            yield re.sub(r" at 0x\w+", "", text)


def interface():
    flags = (
        f"fastarray {name} {flag}"
        for name, command in cli.commands.items()
        for option in command.params
        for flag in option.opts
    )
    return {*describe("fa", fa), *flags}


def test_the_public_interface_is_pinned():
    pinned = set((Path(__file__).parent / "data/public.txt").read_text().splitlines())
    assert pinned - interface() == set(), "a released name, argument or flag has changed"
    assert interface() - pinned == set(), "pin the new names, or make them private"


def test_the_api_page_lists_every_name():
    page = (Path(__file__).parent.parent / "docs/api.md").read_text("utf-8")
    names = [*fa.__all__, *fa.tapers.__all__, *fa.layouts.__all__, *fa.elements.__all__]
    assert [name for name in names if f"`{name}" not in page] == []
