"""A study's running totals, kept on disk so that it can go on where it stopped."""

import time
import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from censoring.atomic import replacing
from censoring.errors import InputError, warn
from censoring.studies.totals import Totals

_SECONDS_BETWEEN_SAVES = 0.5


class Tally:
    """The totals of each cell after the first `done` tasks.

    Tasks are added in their order, so the sums do not depend on who ran them or when. The file is
    named after the design's digest, so another design never reads it.
    """

    def __init__(self, cells: Sequence[Totals], folder: Path | None, digest: str) -> None:
        self.cells, self.done, self._earlier = list(cells), 0, 0.0
        self._pause = _SECONDS_BETWEEN_SAVES
        self._path = folder and folder / f"progress-{digest}.npz"
        self._started = self._saved = time.monotonic()
        if folder is not None:
            try:
                folder.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise InputError(
                    f"Cannot make the folder {folder}: {error.strerror}. Choose another."
                ) from None
            self._load()
            self.save()

    def _load(self) -> None:
        if self._path is None or not self._path.exists():
            return
        try:
            with self._path.open("rb") as file, np.load(file, allow_pickle=False) as saved:
                cells = [
                    Totals(*(saved[f"{name}{i}"] for name in Totals._fields))
                    for i in range(len(self.cells))
                ]
                self.cells = cells
                self.done = int(saved["done"])
                self._earlier = float(saved["seconds"])
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            warn(f"{self._path} is damaged, so the study starts again.")

    @property
    def seconds(self) -> float:
        """The time spent so far, in earlier runs too."""
        return self._earlier + time.monotonic() - self._started

    def add(self, cell: int, totals: Totals) -> None:
        """Add the next task's totals."""
        cells, old = list(self.cells), self.cells[cell]
        with np.errstate(over="ignore", invalid="ignore"):
            kept = np.concatenate([old.kept, totals.kept])
            cells[cell] = Totals(old.counts + totals.counts, old.sums + totals.sums, kept)
        vars(self).update(cells=cells, done=self.done + 1)  # One step, which Ctrl-C cannot split.
        if time.monotonic() - self._saved > self._pause:
            self.save()

    def save(self) -> None:
        """Write the totals, if there is a folder for them."""
        started = time.monotonic()
        if self._path is not None:
            arrays = {
                f"{name}{i}": part
                for i, cell in enumerate(self.cells)
                for name, part in cell._asdict().items()
            }
            with replacing(self._path) as partial:
                np.savez(
                    partial, allow_pickle=False, done=self.done, seconds=self.seconds, **arrays
                )
        self._saved = time.monotonic()
        self._pause = max(_SECONDS_BETWEEN_SAVES, 20 * (self._saved - started))
