"""What lets a result be saved."""

import os

from censoring.internal import Exported


class Storable(Exported):
    """A result that `censoring.load` reads back."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the whole result as netCDF. ArviZ opens that of a posterior directly.

        Parameters
        ----------
        path : path
            The file, by custom ending in .nc. An old one is replaced once the new one is whole.
        """
        from censoring.storage.store import save

        save(self, path)
