"""What the routes share."""

from dataclasses import dataclass, field
from typing import Annotated

from fastapi import Depends, Path, Request
from pydantic import BaseModel, ConfigDict, Field

from pyomo_process.board.accounts import Accounts
from pyomo_process.board.solves import Solves
from pyomo_process.board.views import Json, View
from pyomo_process.planning.desk import Desk, Outcome
from pyomo_process.planning.plan import Plan
from pyomo_process.planning.promising import Promise
from pyomo_process.planning.store import Store
from pyomo_process.plant import InputError
from pyomo_process.workbook.cells import MOMENT, Clock
from pyomo_process.workbook.spelling import CellError


@dataclass(frozen=True)
class Board:
    store: Store
    accounts: Accounts
    solves: Solves = field(default_factory=Solves)
    offers: dict[str, tuple[int, float, Promise]] = field(default_factory=dict)
    """Each planner's last promise, with its plan and how far that had been rolled."""


class Body(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, str_max_length=500)


def cookie_name(request: Request) -> str:
    """Browsers send a host's cookies to all its ports."""
    return f"board{request.url.port or ''}"


def _board(request: Request) -> Board:
    board: Board = request.app.state.board
    return board


TheBoard = Annotated[Board, Depends(_board)]


def own_desk(request: Request, board: TheBoard) -> Desk:
    secret = request.cookies.get(cookie_name(request), "")
    return Desk(board.store, board.accounts.logged_in(secret))


OwnDesk = Annotated[Desk, Depends(own_desk)]
PlanId = Annotated[int, Path(ge=1, lt=2**62)]
Revision = Annotated[int, Field(ge=0, lt=2**62)]
Moment = float | str
"""A time, or a date."""


def time_in(plan: Plan, moment: Moment | None) -> float | None:
    if moment is None or (isinstance(moment, str) and not (moment := moment.strip())):
        return None
    try:
        time: float = MOMENT.read(moment, Clock(plan.plant.start, plan.plant.time_unit))
    except CellError as error:
        raise InputError(str(error)) from None
    return time


def answer(desk: Desk, outcome: Outcome) -> Json:
    effect = View(outcome.version.plan, desk.planner).effect(outcome.effect)
    return {"summary": outcome.summary, "revision": outcome.version.revision, "effect": effect}
