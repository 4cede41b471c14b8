"""From a workbook, a folder of CSV files or a dict of frames to plain grids of values."""

import io
import os
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pyomo_process.files import PathLike
from pyomo_process.plant import InputError

from .frames import frame_grid
from .grids import MOST_UNPACKED, Grid, Wanted, read_bytes

Source = PathLike | Mapping[str, Any]

_OLE, _ZIP = b"\xd0\xcf\x11\xe0", b"PK"
_MOST_PARTS = 10_000


def load_grids(source: Source, wanted: Wanted) -> dict[str, Grid]:
    """A sheet that is not wanted may be left unread, with one cell to show that it has any."""
    if isinstance(source, Mapping):
        return {str(name): frame_grid(str(name), frame) for name, frame in source.items()}
    if not isinstance(source, str | os.PathLike):
        raise TypeError(f"expected a path or a dict of frames, not {type(source).__name__}")
    if os.path.isdir(path := Path(source)):  # noqa: PTH112 - unlike Path.is_dir, this never raises
        from .text import folder_grids

        return folder_grids(path, wanted)
    content = read_bytes(path)
    try:
        return _workbook_grids(path, content, wanted)
    except InputError:
        raise
    except Exception:  # A damaged file can fail in any of the libraries' zip and XML layers.
        raise InputError(f"{path} is damaged, or is no workbook. Save it anew as .xlsx.") from None


def _workbook_grids(path: Path, content: bytes, wanted: Wanted) -> dict[str, Grid]:
    """By what the file is, whatever it is called."""
    locked = InputError(f"{path} has a password. Open it, and save a copy without one.")
    if content.startswith(_OLE):
        from .xls import xls_grids

        if "EncryptedPackage".encode("utf-16-le") in content:
            raise locked
        return xls_grids(content, wanted, locked)
    if not content.startswith(_ZIP):
        is_csv = path.suffix.lower() in (".csv", ".tsv", ".txt")
        mend = "For CSV files, give their folder." if is_csv else "Save it as .xlsx."
        raise InputError(f"{path} is {'not an Excel workbook' if content else 'empty'}. {mend}")
    archive = zipfile.ZipFile(io.BytesIO(content))
    parts = {part.filename: part.file_size for part in archive.infolist()}
    if sum(parts.values()) > MOST_UNPACKED or len(parts) > _MOST_PARTS:
        raise InputError(
            f"{path} unpacks to over {MOST_UNPACKED // 10**6} MB or {_MOST_PARTS:,} parts. "
            "Move the plant's sheets to a workbook of their own."
        )
    if "xl/workbook.bin" in parts:
        raise InputError(f"{path} is a binary workbook. Save it as .xlsx.")
    if "META-INF/manifest.xml" in parts:
        from .ods import ods_grids

        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise locked
        return ods_grids(archive, wanted)
    from .xlsx import xlsx_grids

    return xlsx_grids(content, wanted)
