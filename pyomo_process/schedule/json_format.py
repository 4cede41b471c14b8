"""`schedule.json`."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import MISSING, fields
from typing import Any

from pyomo_process.plant import Fault, InputError

from .data import Batch, Cleaning, Delivery, Result, Schedule
from .waits import LateOrder

FORMAT = 1
_LISTS: dict[str, Any] = {"batches": Batch, "cleanings": Cleaning, "deliveries": Delivery}
_NUMBERS = {"start", "end", "size", "quantity", "time"}
_AMOUNTS = {"inputs", "outputs"}


def result_to_json(
    result: Result, late: Sequence[LateOrder] = (), stamp: Mapping[str, object] = {}
) -> bytes:
    """One batch to a line, so that people can read it and compare two of them."""
    head = {
        "format": FORMAT,
        "status": result.status,
        "objective": result.objective,
        "bound": result.bound,
        "makespan": result.schedule.makespan if result.schedule else None,
        "reason": result.reason,
        "method": result.method,
        "seed": result.seed,
        "seconds": result.seconds,
        **stamp,
    }
    lines = [f'"{key}": {_dump(value)}' for key, value in head.items()]
    for key in _LISTS:
        items = ",".join(f"\n  {_dump(vars(item))}" for item in getattr(result.schedule, key, ()))
        lines.append(f'"{key}": [{items}]')
    if late:
        lines.append('"late": [' + ",".join(f"\n  {_dump(each._asdict())}" for each in late) + "]")
    return ("{" + ",\n ".join(lines) + "}\n").encode()


def _dump(value: Any) -> str:
    return json.dumps(value, allow_nan=False, default=dict)


def schedule_from_json(content: bytes, name: str) -> Schedule:
    try:
        document = json.loads(content, parse_int=float)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{name} is not valid JSON: {error.msg} ({place}).") from None
    except UnicodeDecodeError:
        raise InputError(f"{name} is not UTF-8 text. Save it as that, or solve again.") from None
    except RecursionError:
        raise InputError(f"{name} is not a JSON file. Give the one that solve wrote.") from None
    if not isinstance(document, dict) or "batches" not in document:
        raise InputError(f"{name} has no 'batches'. Give the schedule.json that solve wrote.")
    if document.get("format", FORMAT) != FORMAT:
        raise InputError(f"{name} is not in format {FORMAT}. A later release may read it.")
    if faults := [Fault(message, name) for key in _LISTS for message in _faults(document, key)]:
        raise InputError(faults)
    lists: dict[str, Any] = {
        key: tuple(_record(kind, item) for item in document.get(key, ()))
        for key, kind in _LISTS.items()
    }
    return Schedule(**lists)


def _record(kind: Any, item: dict[str, Any]) -> Any:
    return kind(**{field.name: item.get(field.name) for field in fields(kind)})


def _faults(document: dict[str, Any], key: str) -> Iterator[str]:
    items = document.get(key, [])
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        yield f"'{key}' must be a list of objects."
        return
    for index, item in enumerate(items):
        for field in fields(_LISTS[key]):
            value = item.get(field.name)
            if (value is not None or field.default is MISSING) and (
                wanted := _wanted(field.name, value)
            ):
                yield f"{key}[{index}] needs '{field.name}' as {wanted}."


def _wanted(field: str, value: Any) -> str | None:
    """What the value should have been, if it is not that."""
    if field in _NUMBERS:
        return None if _is_number(value) else "a number"
    if field in _AMOUNTS:
        sound = isinstance(value, dict) and all(map(_is_number, value.values()))
        return None if sound else "an object of amounts by material"
    return None if isinstance(value, str) else "text"


def _is_number(value: Any) -> bool:
    return isinstance(value, float) and math.isfinite(value)
