import json
import shlex
from typing import NamedTuple

import matplotlib as mpl
import pandas as pd
import pytest
from hypothesis import settings

from censoring.cli import main

mpl.use("agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)

    @property
    def table(self):
        return pd.DataFrame(self.json["rows"])


@pytest.fixture
def command(monkeypatch, capsys, tmp_path):
    """Run the command in this process, in an empty folder."""

    def run(line, *more):
        monkeypatch.setattr("sys.argv", ["censoring", *shlex.split(line), *map(str, more)])
        with pytest.raises(SystemExit) as ending:
            main()
        return Outcome(ending.value.code, *capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    return run
