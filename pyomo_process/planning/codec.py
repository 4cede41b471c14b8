"""Items as JSON text. A field that has its default is left out, so a later release can add some."""

import json
from dataclasses import fields
from datetime import datetime
from typing import Any, get_args

from pyomo_process.schedule import Batch

from .changes import Change
from .items import Item, Job, Key, Settings

_KINDS = {kind.__name__: kind for kind in get_args(Item)}


def encoded(value: Any) -> str:
    return json.dumps(value, default=_plain, separators=(",", ":"))


def _plain(value: Any) -> Any:
    if isinstance(value, datetime):
        return value.isoformat()
    if hasattr(value, "items"):
        return dict(value)
    return {f.name: x for f in fields(value) if (x := getattr(value, f.name)) != f.default}


def key_from(text: str) -> Key:
    return tuple(json.loads(text))


def item_from(key: Key, text: str | None) -> Item | None:
    return None if text is None else _item(key, json.loads(text))


def _item(key: Key, values: Any) -> Item | None:
    if values is None:
        return None
    if (kind := _KINDS[key[0]]) is Job:
        values["batches"] = tuple(Batch(**batch) for batch in values["batches"])
    elif kind is Settings and (start := values["values"].get("start")):
        values["values"]["start"] = datetime.fromisoformat(start)
    item: Item = kind(**values)
    return item


def change_as_text(change: Change) -> str:
    return encoded([[key, change.before[key], item] for key, item in change.after.items()])


def change_from(summary: str, text: str) -> Change:
    rows = [(tuple(key), before, after) for key, before, after in json.loads(text)]
    before = {key: _item(key, values) for key, values, _ in rows}
    return Change(summary, before, {key: _item(key, values) for key, _, values in rows})
