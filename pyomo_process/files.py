"""Paths, and writing files so that a failure loses nothing."""

import logging
import os
import uuid
from itertools import count
from pathlib import Path

PathLike = str | os.PathLike[str]
_log = logging.getLogger("pyomo_process")


def names_a_folder(path: Path) -> bool:
    """Also one that is yet to be made, such as 2027.03.01."""
    return path.is_dir() or not path.suffix[1:2].isalpha()


def stem_of(path: Path) -> str:
    path = path.resolve()
    return path.name if path.is_dir() else path.stem


def write_or_beside(path: Path, content: bytes) -> Path:
    """A file that cannot be replaced, as when Excel has it open, gets a sibling with a number."""
    try:
        write_atomically(path, content)
    except OSError as error:
        if not path.exists():
            raise
        siblings = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
        write_atomically(other := next(each for each in siblings if not each.exists()), content)
        _log.warning("%s cannot be replaced (%s), so this is in %s.", path, error.strerror, other)
        return other
    return path


def write_atomically(path: PathLike, content: bytes) -> None:
    """Readers see the old file or the new one, never a part."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{uuid.uuid4().hex[:12]}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(target)) from error
    finally:
        draft.unlink(missing_ok=True)
