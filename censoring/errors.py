"""The errors and the warning that the library raises on purpose."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path


class InputError(ValueError):
    """The input is refused. The message names the cause and the mend."""


class NoEstimateError(RuntimeError):
    """The input is valid, but the requested estimate does not exist or was not reached.

    Attributes
    ----------
    reason : str
        The cause alone, without the advice.
    limit : tuple or None
        The value at which the objective levels off, if it does, and the number of parameters.
    """

    def __init__(
        self, message: str, reason: str = "", limit: tuple[float, int] | None = None
    ) -> None:
        super().__init__(message)
        self.reason, self.limit = reason or message, limit


class UnconvergedError(NoEstimateError):
    """A sampler's chains disagree, however long they are run."""


class MachineCodeError(RuntimeError):
    """The compiled code cannot run on this system."""


class CensoringWarning(UserWarning):
    """A result exists but needs care. Results keep these messages in ``warnings``."""


class Note(str):
    """A routine message on a figure that we chose to show. It is no caution about the fit."""

    __slots__ = ()


class Advice(str):
    """A warning of the best intervals that a method has. Beside a better method, it is a `Note`."""

    __slots__ = ()


def notes_first(messages: Iterable[str]) -> list[str]:
    """Return each once: the notes, and then the warnings, which are the last thing seen."""
    return sorted(dict.fromkeys(messages), key=lambda text: not isinstance(text, Note))


_gathering: ContextVar[list[str] | None] = ContextVar("gathering", default=None)


def warn(*messages: str) -> None:
    """Issue each message as a `CensoringWarning` that points at the caller's own line."""
    if (kept := _gathering.get()) is not None:
        kept.extend(messages)
        return
    for message in messages:
        warnings.warn(message, CensoringWarning, skip_file_prefixes=(str(Path(__file__).parent),))


@contextmanager
def gathered() -> Iterator[list[str]]:
    """Collect what this thread would `warn` of in a list. Python's own filters are left alone."""
    token = _gathering.set(messages := list[str]())
    try:
        yield messages
    finally:
        _gathering.reset(token)


def printable(text: str) -> str:
    """Spell out the control characters in a message, so that a terminal cannot act on them."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def unknown_name(what: str, name: object, known: Iterable[str]) -> InputError:
    """Return the error for a name that is not among `known`, with the nearest match."""
    names = list(known)
    near = difflib.get_close_matches(str(name).lower(), names, n=1)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    listed = ", ".join(names[:40]) + (", ..." if len(names) > 40 else "")
    return InputError(f"Unknown {what} {name!r}.{hint} Choose from: {listed}.")
