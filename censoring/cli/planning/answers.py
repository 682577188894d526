"""How these commands print and write what they found."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from censoring.cli.folder import OutputFolder
from censoring.cli.transcript import Transcript
from censoring.report.export import FORMATS, table_files, to_json


class Answer:
    """The output of one run. Its files all start with `stem`."""

    def __init__(self, stem: str, out: Path | None, json: bool) -> None:
        self.stem, self.json, self.transcript = stem, json, Transcript(json)
        kinds = (*FORMATS, "json", "png", "nc")
        self.folder = out and OutputFolder(out, [f"{stem}.{kind}" for kind in kinds])

    def give(
        self,
        lines: Sequence[str],
        tables: Sequence[pd.DataFrame],
        figures: Mapping[str, Any],
        plot: Callable[[], Any] | None = None,
        result: Any = None,
        shown: Sequence[pd.DataFrame] | None = None,
    ) -> None:
        """Print the lines, and the tables or those `shown` for them. A folder gets the rest too."""
        self.transcript.say(*lines)
        for table in tables if shown is None else shown:
            self.transcript.say("")
            self.transcript.table(table)
        self._tables, self._figures, self._files = tables, figures, dict[str, bytes]()
        if self.folder and plot:
            from censoring.plots.style import render

            self._files[f"{self.stem}.png"] = render(plot())
        if self.folder and result is not None:
            from censoring.storage.store import to_netcdf

            self._files[f"{self.stem}.nc"] = to_netcdf(result)

    def finish(self) -> None:
        """Write the files and the JSON, now that all warnings are known."""
        document = to_json(self._tables, self.transcript.warnings, **self._figures)
        if self.folder:
            files = table_files(self.stem, pd.concat(self._tables))
            self.folder.write(files | self._files | {f"{self.stem}.json": document.encode()})
        if self.json:
            print(document)


@contextmanager
def answering(stem: str, out: Path | None, json: bool) -> Iterator[Answer]:
    """Yield the answer to `give`. The warnings of the work are printed after it."""
    answer = Answer(stem, out, json)
    with answer.transcript.gathering():
        yield answer
    answer.finish()
