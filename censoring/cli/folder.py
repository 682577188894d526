"""An output folder in which only the command's own files are ever replaced."""

import json
from collections.abc import Iterable, Mapping
from hashlib import file_digest, sha256
from pathlib import Path

from censoring.atomic import write_bytes
from censoring.errors import InputError

_RECORD = ".censoring-files.json"


class OutputFolder:
    """A folder with a record of the digests of the files written to it.

    A file is the command's own while its content is what was written.
    """

    def __init__(self, path: Path, names: Iterable[str]) -> None:
        """Make the folder, and refuse it at once if one of `names` could not be written."""
        self.path = path
        try:
            path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"Cannot make the folder {path}: {error.strerror}. Choose another."
            ) from None
        self._record(self._own(names), {})

    def _own(self, needed: Iterable[str]) -> dict[str, str]:
        """Return the digest of each file of ours, having checked that no other is `needed`."""
        try:
            recorded = {tuple(pair) for pair in json.loads((self.path / _RECORD).read_bytes())}
        except (OSError, ValueError, TypeError):
            recorded = set()
        written, names = {}, {pair[0] for pair in recorded if pair}
        for path in self.path.iterdir():
            if path.name in names and path.is_file() and not path.is_symlink():
                with path.open("rb") as file:
                    digest = file_digest(file, "sha256").hexdigest()
                if (path.name, digest) in recorded:
                    written[path.name] = digest
        for name in needed:
            path = self.path / name
            if name not in written and (path.exists() or path.is_symlink()):
                raise InputError(
                    f"{path} exists, and is not as this command wrote it, so it is left alone."
                    " Move it away, or choose another folder."
                )
        return written

    def _record(self, old: Mapping[str, str], new: Mapping[str, str]) -> None:
        write_bytes(self.path / _RECORD, json.dumps([*old.items(), *new.items()]).encode())

    def write(self, files: Mapping[str, bytes]) -> None:
        """Write `files`, and delete those of an earlier run, so that two runs are never mixed."""
        old = self._own(files)
        new = {name: sha256(content).hexdigest() for name, content in files.items()}
        self._record(old, new)  # Both versions count as ours, wherever a kill lands.
        for name, content in files.items():
            write_bytes(self.path / name, content)
        for name in old.keys() - new.keys():
            (self.path / name).unlink()
        self._record({}, new)
