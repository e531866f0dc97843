"""What fits, posteriors and comparisons share: display and storage."""

from os import PathLike

from baranov.storage.archive import save
from baranov.storage.schema import Saved


class Result:
    _record: Saved

    def __repr__(self) -> str:
        from baranov.report.text.terminal import as_text

        return as_text(self._record)

    def _repr_html_(self) -> str:
        from baranov.report.files.html import notebook_view

        return notebook_view(self._record)

    def save(self, path: str | PathLike[str], *, force: bool = False) -> None:
        """Writes a file that `baranov.load` opens.

        Args:
            path: The file's name.
            force: Whether to replace an existing file.
        """
        save(self._record, path, force)
