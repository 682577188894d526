"""The flags that describe a scheme."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from censoring.cli.options import Numbers, Texts, number
from censoring.errors import InputError

if TYPE_CHECKING:
    from censoring.samples.sample import Sample
    from censoring.schemes.scheme import Scheme

_option = partial(Option, rich_help_panel="Scheme (repeat a flag to give each block its own value)")
_Counts = list[int] | None
_REMOVALS = (
    "Units withdrawn at each failure: '0*10,2*10', 'binomial(0.2)' or 'uniform'. At set times, also"
    " shares such as '25%,50%'."
)
Sizes = Annotated[str | None, _option(metavar="N,N", help="The units in each group.")]


def read_sizes(text: str | None) -> list[Any] | None:
    """Read ``--sizes``. What is not a whole number is left for the scheme to refuse."""
    values = None if text is None else map(number, text.split(","))
    return None if values is None else [int(v) if v.is_integer() else v for v in values]


@dataclass(frozen=True)
class SchemeFlags:
    """The scheme's flags as given, each with one value for all blocks or one for each."""

    removals: Annotated[Texts, _option(metavar="PLAN", help=_REMOVALS)] = None
    failures: Annotated[
        _Counts, _option(metavar="M", help="The failure at which the test stops.")
    ] = None
    stop_at: Annotated[Numbers, _option(metavar="T", help="The time at which the test stops.")] = (
        None
    )
    min_failures: Annotated[
        _Counts, _option(metavar="K", help="Failures to wait for even after that time.")
    ] = None
    adapt_after: Annotated[
        Numbers, _option(metavar="T", help="The time after which removals lapse.")
    ] = None
    withdraw_at: Annotated[
        Texts, _option(metavar="T,T", help="Remove at these times, not at failures.")
    ] = None
    set_size: Annotated[
        _Counts, _option(metavar="K", help="Units in a set of a first-failure test.")
    ] = None
    not_before: Annotated[
        Numbers, _option(metavar="T", help="A time to go on to after the last failure.")
    ] = None
    unseen: Annotated[
        _Counts, _option(metavar="R", help="The first failures, counted but not timed.")
    ] = None
    inspect_at: Annotated[
        Texts, _option(metavar="T,T", help="Count failures and remove at these times.")
    ] = None
    balanced: Annotated[
        bool,
        _option(
            "--balanced", help="Remove R from the group that failed, and R + 1 from the other."
        ),
    ] = False
    blocks: Annotated[bool, _option("--blocks", help="Give each group a clock of its own.")] = False

    def _given(self) -> dict[str, list[Any]]:
        given = {field.name: getattr(self, field.name) for field in fields(self)[:-1]}
        given["balanced"] = [True] * self.balanced
        for name in ("withdraw_at", "inspect_at"):
            given[name] = [list(map(number, text.split(","))) for text in given[name] or ()]
        return {name: values for name, values in given.items() if values}

    @property
    def has_blocks(self) -> bool:
        """Whether each group has a clock of its own."""
        return self.blocks or any(len(values) > 1 for values in self._given().values())

    def scheme(self, sizes: Sequence[int] | None, *, sizes_count_units: bool = False) -> "Scheme":
        """Make the scheme for groups of these sizes."""
        from censoring.schemes.scheme import Scheme

        given = self._given()
        repeats = max(map(len, given.values()), default=1)
        apart = self.has_blocks
        parts: list[Any] = [[size] for size in sizes] if apart and sizes else [sizes] * repeats
        for name, values in given.items():
            if len(values) not in (1, len(parts)):
                raise InputError(
                    f"--{name.replace('_', '-')} is given {len(values)} times for {len(parts)}"
                    " group(s). Give it once, or once for each group."
                )
        schemes = []
        for index, part in enumerate(parts):
            rules = {name: values[index % len(values)] for name, values in given.items()}
            each = max(rules.get("set_size", 1), 1) if sizes_count_units else 1
            if each > 1 and any(size % each for size in part):
                raise InputError(f"Groups of {part} units do not make whole sets of {each}.")
            schemes.append(Scheme([size // each for size in part] if each > 1 else part, **rules))
        return Scheme.blocks(schemes)

    def for_sample(self, sample: "Sample") -> "Scheme":
        """Make the scheme for the units of a sample."""
        return self.scheme(sample.summary()["units"].tolist(), sizes_count_units=True)

    def _units(self, sample: "Sample") -> list[int]:
        """Return each group's units, with those that a paper's table leaves to the scheme."""
        from censoring.schemes.implied import unlisted

        groups, unseen = len(sample.groups), self.unseen or [0]
        apart = groups == 1 or self.has_blocks
        each = [unseen[group % len(unseen)] * apart for group in range(groups)]
        units = sample.summary()["units"] + unlisted(sample, each, balanced=self.balanced)
        return list(map(int, units))

    def attach(self, sample: "Sample") -> "Sample":
        """Return the sample with its scheme, checked, if any flag describes one."""
        if not self._given() and not self.blocks:
            return sample
        try:
            return sample.with_scheme(self.scheme(self._units(sample), sizes_count_units=True))
        except InputError:
            if not (self.set_size and sample.layout):
                raise
        return self._in_sets(sample, self.set_size[0])

    def _in_sets(self, sample: "Sample", size: int) -> "Sample":
        """Return the first-failure test of a table whose removals count sets."""
        from censoring.schemes.implied import first_failure_test

        if self._given() != {"set_size": [size]}:
            return sample.with_scheme(self.scheme(sample.summary()["units"].tolist()))
        removed = sample.count[sample.upper > sample.lower]
        if (
            len(removed) >= sample.failures
            and (removed % size == size - 1).sum() == sample.failures
        ):
            raise InputError(
                "The removals may count sets, or units with the rest of each failed set. Give the"
                " sets removed at each failure, with --removals."
            )
        return first_failure_test(sample, size)
