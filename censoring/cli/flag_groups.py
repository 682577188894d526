"""Flags that several commands take, declared once as the fields of a dataclass."""

import inspect
from collections.abc import Callable
from dataclasses import is_dataclass
from functools import wraps
from typing import Any


def with_flag_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of each argument that is a dataclass, and gather them again."""
    arguments = inspect.signature(command).parameters.values()
    groups: dict[str, Any] = {a.name: a.annotation for a in arguments if is_dataclass(a.annotation)}
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @wraps(command)
    def gathered(**flags: Any) -> None:
        for name, group in groups.items():
            flags[name] = group(**{member: flags.pop(member) for member in members[name]})
        command(**flags)

    spread = (flag for a in arguments for flag in members.get(a.name, {a.name: a}).values())
    required_first = sorted(spread, key=lambda flag: flag.default is not flag.empty)
    shown = inspect.Signature([flag.replace(kind=flag.KEYWORD_ONLY) for flag in required_first])
    vars(gathered).update(__signature__=shown)
    return gathered
