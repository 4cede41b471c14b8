"""A folder of CSV files, in any usual encoding and with any usual separator."""

import codecs
import csv
import io
import logging
import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from pyomo_process.plant import InputError
from pyomo_process.workbook.cells import folded

from .encodings import guessed
from .grids import (
    MOST_ROWS,
    UNREAD,
    Grid,
    GridBuilder,
    SemicolonGrid,
    Wanted,
    ensure_small,
    read_bytes,
)

_log = logging.getLogger("pyomo_process")
_SEPARATORS = ",;\t|"
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_GUARDED = re.compile(r"^'(?='*[=+\-@])")


def csv_files(folder: Path) -> list[Path]:
    files = (file for file in sorted(folder.iterdir()) if file.suffix.lower() in (".csv", ".tsv"))
    return [file for file in files if not file.name.startswith((".", "~$"))]


def folder_grids(folder: Path, wanted: Wanted) -> dict[str, Grid]:
    if not (files := csv_files(folder)):
        raise InputError(f"The folder {folder} has no CSV files. Give a workbook, or a CSV folder.")
    # Spreadsheet programs export each sheet as "workbook - sheet.csv".
    prefix = re.sub(r"[^-_ ]*$", "", os.path.commonprefix([file.stem for file in files]))  # noqa: RUF071
    titles = {file: file.stem.removeprefix(prefix) for file in files}
    for title, count in Counter(titles.values()).most_common(1):
        if count > 1:
            raise InputError(f"The folder {folder} has two files for {title}. Remove one.")
    texts = _decoded({file: read_bytes(file) for file in files if wanted.sheet(titles[file])})
    scores = {file: _scores(text, wanted) for file, text in texts.items()}
    usual = {each: sum(own[each] for own in scores.values()) for each in _SEPARATORS}
    grids = dict.fromkeys(titles.values(), UNREAD)
    for file, text in texts.items():
        separator = max(_SEPARATORS, key=lambda each: (scores[file][each], usual[each]))
        grids[titles[file]] = _grid(file, titles[file], text, separator)
        if not text:
            _log.warning("Note: %s is empty. If it should have rows, save it anew.", file.name)
    return grids


def _decoded(contents: dict[Path, bytes]) -> dict[Path, str]:
    """Files that are not Unicode are taken to share one encoding, so that their names agree."""
    texts = {}
    for file, content in contents.items():
        encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
        if not encoding and 0 in content[:2]:
            encoding = "utf-16-le" if content[0] else "utf-16-be"
        with suppress(UnicodeDecodeError):
            texts[file] = content.decode(encoding or "utf-8-sig")
    if others := {file: content for file, content in contents.items() if file not in texts}:
        names = ", ".join(file.name for file in others)
        if not (encoding := guessed(b"\n".join(others.values()))):
            raise InputError(f"The encoding of {names} cannot be told. Save as 'CSV UTF-8'.")
        _log.warning(
            "Note: %s read as %s. If names look wrong, save as 'CSV UTF-8'.", names, encoding
        )
        texts |= {file: content.decode(encoding, "replace") for file, content in others.items()}
    return {file: texts[file] for file in contents}


def _rows(text: str, separator: str, *, strict: bool = True) -> Iterator[list[str]]:
    text = re.sub(r'^"?sep=."?(?=[\r\n])', "", text)
    return csv.reader(
        io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True, strict=strict
    )


def _scores(text: str, wanted: Wanted) -> dict[str, int]:
    """For each separator, the most known headings that it finds in one of the first rows."""

    def score(separator: str) -> int:
        rows = islice(_rows(text[:20_000], separator, strict=False), 40)
        return max(
            (sum(folded(cell) in wanted.headings for cell in row) for row in rows), default=0
        )

    return {separator: score(separator) for separator in _SEPARATORS}


def _grid(file: Path, title: str, text: str, separator: str) -> Grid:
    ensure_small(title, _filled_lines(text), 0)
    try:
        rows = ([_GUARDED.sub("", cell) for cell in row] for row in _rows(text, separator))
        grid = GridBuilder(title).with_rows(rows)
    except csv.Error as error:
        raise InputError(f"{file} is not valid CSV ({error}). Check its quotes.") from None
    return SemicolonGrid(grid) if separator == ";" else grid


def _filled_lines(text: str) -> int:
    lines = io.StringIO(text, newline="")
    return sum(1 for _ in islice((x for x in lines if x.strip(' ,;|\t\r\n"')), MOST_ROWS + 1))
