"""The commands board, roll and promise."""

import json
import math
from datetime import datetime, timedelta
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pyomo_process import api
from pyomo_process.console import progress_shown, say, standing
from pyomo_process.files import write_or_beside
from pyomo_process.plant import InputError, Plant
from pyomo_process.report.outputs import FILE_NAMES
from pyomo_process.schedule.violation import figure
from pyomo_process.workbook.cells import MOMENT, TIME_UNITS, Clock
from pyomo_process.workbook.spelling import CellError

from .common import (
    NO_SOUND_SCHEDULE,
    AsJson,
    PlantPath,
    SchedulePath,
    clear_errors,
    counted,
    ensure_writable,
    interruptions,
)

if TYPE_CHECKING:
    from pyomo_process.planning import Plan
    from pyomo_process.planning.promising import Promise
    from pyomo_process.planning.store import Store

_SUFFIX = ".board"
_FILES = "plant.xlsx", *FILE_NAMES
_MOST_NAMED = 10
PlantOrStore = Annotated[
    Path, typer.Argument(metavar="PLANT", help="A workbook, or the store that was made from it.")
]
StorePath = Annotated[
    Path | None,
    typer.Option("--store", metavar="FILE", help="The store.", show_default=f"PLANT{_SUFFIX}"),
]


def board(
    source: PlantOrStore,
    store_path: StorePath = None,
    schedule: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A new store's first schedule.", show_default="solved"),
    ] = None,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="To listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="N", help="With 0, any that is free.")] = 8350,
    allow_host: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A name to answer to, as of a proxy.")
    ] = None,
    new_password: Annotated[
        str | None, typer.Option(metavar="NAME", help="Give this planner a new password.")
    ] = None,
) -> None:
    """Start the planning board. The first time, this makes its store and a login."""
    with clear_errors():
        if not all(map(find_spec, ("argon2", "fastapi", "uvicorn"))):
            raise InputError(
                "The board needs the extra 'board': python -m pip install \".[board]\""
            )
        from pyomo_process.board.server import listening, serve

        with listening(host, port) as listener:
            store = _opened_or_made(source, store_path or source.with_suffix(_SUFFIX), schedule)
            try:
                serve(store, listener, allow_host or (), new_password)
            except KeyboardInterrupt:
                say("The board has ended. Everything is saved.", aside=True)


def _opened_or_made(source: Path, path: Path, schedule: Path | None) -> "Store":
    from pyomo_process.planning import Plan
    from pyomo_process.planning.store import Store

    if path.exists() and (store := Store(path)).scenarios():
        if schedule:
            raise InputError(
                f"{path} has a plan already. Leave out --schedule, or name a new --store."
            )
        if path != source:
            say(
                f"The plan is in {path}. If {source} has changed, upload it on the board.",
                aside=True,
            )
        return store
    plant = api.read_plant(source)
    plan = Plan.of(plant, api.read_schedule(plant, schedule) if schedule else None)
    (store := Store(path)).create(plan, "Master", "")
    say(f"Made the store {path}")
    return store


def roll(
    source: PlantOrStore,
    store_path: StorePath = None,
    to: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="A time, a date, or today.", show_default="one day on"),
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="Then optimise around the pins.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Then write the workbook and the results.")
    ] = None,
) -> None:
    """Roll a board's master plan forward, also while the board runs."""
    from pyomo_process import planning
    from pyomo_process.planning.desk import Desk
    from pyomo_process.planning.planners import Planner
    from pyomo_process.planning.store import MASTER, Store

    with clear_errors():
        path = store_path or source.with_suffix(_SUFFIX)
        if not (path.is_file() and (store := Store(path)).scenarios()):
            raise InputError(f"There is no store {path}. 'pyomo-process board' makes one.")
        if out:
            ensure_writable(out, source, names=_FILES)
        if not (time_limit is None or 0 < time_limit < math.inf):
            raise InputError("The time limit must be a number of seconds above 0.")
        desk = Desk(store, Planner("(nightly job)"))
        outcome = desk.roll(lambda plan: planning.roll(plan, _target(plan.plant, to)))
        say(f"{outcome.summary}.")
        plan = outcome.version.plan
        if time_limit is not None:
            with interruptions(), progress_shown(time_limit, plan.plant) as progress:
                change, result = planning.optimise(plan, time_limit=time_limit, progress=progress)
            saved = desk.change(MASTER, lambda _: change, accept="shortages", tokens=False)
            plan = saved.version.plan
            say(f"Optimised: {standing(result, plan.plant)}.")
        if found := planning.conflicts(plan):
            say("\n".join([*map(str, found[:_MOST_NAMED]), f"{counted(found, 'conflict')}."]))
            raise typer.Exit(NO_SOUND_SCHEDULE)
        if out:
            _export(plan, out)


def _target(plant: Plant, to: str | None) -> float:
    if to is None:
        return timedelta(days=1) / TIME_UNITS[plant.time_unit]
    if to == "today" and plant.start:
        to = str(datetime.combine(datetime.now().date(), plant.start.time()))
    return _time(plant, "--to", to)


def _time(plant: Plant, option: str, text: str) -> float:
    try:
        time: float = MOMENT.read(text, Clock(plant.start, plant.time_unit))
    except CellError as error:
        raise InputError(f"{option}: {error}") from None
    return time


def _export(plan: "Plan", folder: Path) -> None:
    from pyomo_process.planning.exports import exported

    for name in _FILES:
        say(f"Wrote {write_or_beside(folder / name, exported(plan, name))}", aside=True)


def promise(
    source: PlantPath,
    path: SchedulePath,
    material: Annotated[str, typer.Argument(metavar="MATERIAL")],
    quantity: Annotated[float, typer.Argument(metavar="QUANTITY")],
    by: Annotated[
        str | None, typer.Option(metavar="TIME", help="When it is wanted: a time or a date.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Place the order: write the workbook and the results."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Say when a new order can leave, from stock or free capacity, if nothing planned moves."""
    from pyomo_process import planning

    with clear_errors():
        plant = api.read_plant(source)
        plan = planning.Plan.of(plant, api.read_schedule(plant, path))
        if out:
            ensure_writable(out, source, path, names=_FILES)
        wanted = None if by is None else _time(plant, "--by", by)
        offer = planning.promise(plan, material, quantity, by=wanted)
        say(_as_json(plant, offer) if as_json else _in_words(plant, offer))
        if not offer.change:
            raise typer.Exit(NO_SOUND_SCHEDULE)
        if out:
            _export(offer.change.applied_to(plan), out)


def _as_json(plant: Plant, offer: "Promise") -> str:
    date = None if offer.time is None else Clock(plant.start, plant.time_unit).date_of(offer.time)
    figures = {
        n: getattr(offer, n) for n in ("material", "quantity", "time", "from_stock", "to_make")
    }
    batches = [vars(batch) for batch in offer.batches]
    return json.dumps(figures | {"date": date and date.isoformat(), "batches": batches})


def _in_words(plant: Plant, offer: "Promise") -> str:
    what, stock = f"{figure(offer.quantity)} of {offer.material}", figure(offer.from_stock)
    if offer.time is None:
        return (
            f"No way was found to deliver {what} without moving the plan. The stock gives {stock}."
        )
    date = Clock(plant.start, plant.time_unit).date_of(offer.time)
    when = f"{figure(offer.time)} {plant.time_unit}" + (f" ({date:%Y-%m-%d %H:%M})" if date else "")
    words = f"{what} can leave at {when}: {stock} from stock, {figure(offer.to_make)} to make"
    return words + (f", in {counted(offer.batches, 'new batch', 'es')}." if offer.batches else ".")
