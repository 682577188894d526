"""The errors and the warning that the library raises on purpose."""

import difflib
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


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


class CensoringWarning(UserWarning):
    """A result exists but needs care. Results keep these messages in ``warnings``."""


def warn(*messages: str) -> None:
    """Issue each message as a `CensoringWarning` that points at the caller's own line."""
    for message in messages:
        warnings.warn(message, CensoringWarning, skip_file_prefixes=(str(Path(__file__).parent),))


@contextmanager
def gathered() -> Iterator[list[str]]:
    """Collect the block's `CensoringWarning` messages in a list. Other warnings pass on."""
    messages: list[str] = []
    with warnings.catch_warnings():
        show = warnings.showwarning

        def keep(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
            if issubclass(category, CensoringWarning):
                messages.append(str(message))
            else:
                show(message, category, *where, **more)

        warnings.simplefilter("always", CensoringWarning)
        warnings.showwarning = keep
        yield messages


def printable(text: str) -> str:
    """Spell out the control characters in a message, so that a terminal cannot act on them."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def unknown_name(what: str, name: object, known: Iterable[str]) -> InputError:
    """Return the error for a name that is not among `known`, with the nearest match."""
    names = list(known)
    near = difflib.get_close_matches(str(name).lower(), names, n=1)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    listed = ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")
    return InputError(f"Unknown {what} {name!r}.{hint} Choose from: {listed}.")
