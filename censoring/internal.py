"""Members that the package's folders share, and that users may not rely on."""

from typing import ClassVar


class Exported:
    """A class that users see. Its members named in `__internal__` serve the other folders.

    They are left out of the manual, of completion, and of the recorded interface.
    """

    __internal__: ClassVar[str] = ""  # The names, with spaces between.

    def __dir__(self) -> list[str]:
        hidden = internal_names(type(self))
        return [name for name in super().__dir__() if name not in hidden]


def internal_names(kind: type) -> set[str]:
    """Return the internal members of a class, with those that it inherits."""
    return {name for base in kind.__mro__ for name in vars(base).get("__internal__", "").split()}
