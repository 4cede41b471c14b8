"""The plant's data: as a grid, uploaded and downloaded."""

import tempfile
from pathlib import Path, PurePath
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from pyomo_process.board.views import Json, View
from pyomo_process.planning.changes import sites_of
from pyomo_process.planning.desk import Desk
from pyomo_process.planning.exports import exported
from pyomo_process.planning.plan import Plan
from pyomo_process.planning.refusals import ForbiddenError, RefusedError
from pyomo_process.planning.sheets import RowEdit, edit_rows, replace_plant, rows_of, sheets_of
from pyomo_process.plant import Downtime, Mode
from pyomo_process.workbook.plant_reader import read
from pyomo_process.workbook.schema import Sheet

from .common import Body, OwnDesk, PlanId, answer
from .editing import Edit

router = APIRouter(prefix="/plans/{id}")


class Row(Body):
    key: Annotated[list[str], Field(min_length=1)] | None = None
    cells: dict[str, str] | None = None


class Rows(Edit):
    rows: Annotated[list[Row], Field(min_length=1)]


def _sheet(plan: Plan, name: str) -> Sheet:
    if name not in (sheets := sheets_of(plan)):
        raise RefusedError(f"The sheets that can be edited here are: {', '.join(sheets)}.")
    return sheets[name]


@router.get("/sheets/{name}")
def sheet(id: PlanId, name: str, desk: OwnDesk) -> Json:
    plan, revision = desk.store.latest(id)
    layout, rows = _sheet(plan, name), []
    visible, editable = desk.planner.visible(plan), desk.planner.editable(plan)
    for key, record, cells in rows_of(plan, layout):
        if (sites := sites_of(plan, record)) <= visible or not isinstance(record, Mode | Downtime):
            rows.append({"key": key, "cells": list(cells.values()), "ours": sites <= editable})
    columns = [[column.name, column.note] for column in layout.columns]
    return {"revision": revision, "columns": columns, "rows": rows}


@router.post("/sheets/{name}")
def edit_sheet(id: PlanId, name: str, wish: Rows, desk: OwnDesk) -> Json:
    """What the new figures upset is for the planners to mend, as it is after an upload."""
    rows = [RowEdit(tuple(row.key) if row.key else None, row.cells) for row in wish.rows]
    outcome = desk.change(
        id, lambda plan: edit_rows(plan, _sheet(plan, name), rows), seen=wish.seen, accept="all"
    )
    return answer(desk, outcome)


@router.put("/workbook")
async def upload(
    id: PlanId,
    request: Request,
    desk: OwnDesk,
    seen: Annotated[int, Query(ge=0, lt=2**62)],
    name: str = "plant.xlsx",
) -> Json:
    desk.planner.ensure_admin()
    return await run_in_threadpool(_upload, desk, id, seen, name, await request.body())


def _upload(desk: Desk, id: int, seen: int, name: str, content: bytes) -> Json:
    notes: list[str] = []
    plain = "".join(c if c.isalnum() or c in " .-" else "_" for c in PurePath(name).name[-80:])
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, plain.strip(" .") or "plant.xlsx")).write_bytes(content)
        plant = read(path, notes.append)
    outcome = desk.change(id, lambda plan: replace_plant(plan, plant), seen=seen, accept="all")
    return answer(desk, outcome) | {"notes": notes}


@router.get("/files/{name}")
def download(
    id: PlanId,
    name: Literal["plant.xlsx", "schedule.xlsx", "schedule.json", "report.html"],
    desk: OwnDesk,
) -> Response:
    plan = desk.store.latest(id).plan
    if not View(plan, desk.planner).is_whole:
        raise ForbiddenError("The files show every plant's units. Ask an admin for them.")
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(exported(plan, name), media_type="application/octet-stream", headers=headers)
