"""Logins, planners, tokens, the trail and the news."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response

from pyomo_process.board.accounts import LOGIN_LIFE, LoginError
from pyomo_process.board.views import Json
from pyomo_process.planning.refusals import RefusedError
from pyomo_process.planning.store import MASTER

from .common import Board, Body, OwnDesk, TheBoard, cookie_name

door, router = APIRouter(), APIRouter()
"""Only the door is open to those who have not logged in."""


class Login(Body):
    name: str
    password: str


class NewPassword(Body):
    old: str
    new: str


class Account(Body):
    name: str
    role: str
    sites: list[str] = []  # noqa: RUF012 - pydantic copies it
    password: str | None = None


class Name(Body):
    name: str


class TokenWish(Body):
    site: str
    action: Literal["take", "release", "give"]
    to: str = ""


@door.post("/login")
def log_in(login: Login, request: Request, response: Response, board: TheBoard) -> Json:
    board.accounts.verify(login.name, login.password, _address(request))
    return _logged_in(login.name, request, response, board)


def _address(request: Request) -> str:
    return request.client.host if request.client else ""


def _logged_in(name: str, request: Request, response: Response, board: Board) -> Json:
    secure = request.url.scheme == "https"
    secret = board.accounts.log_in(name)
    response.set_cookie(
        cookie_name(request), secret, LOGIN_LIFE, httponly=True, samesite="strict", secure=secure
    )
    return {"name": name}


@router.post("/logout")
def log_out(request: Request, response: Response, board: TheBoard, desk: OwnDesk) -> Json:
    board.accounts.log_out(request.cookies[cookie_name(request)])
    desk.tokens.release_all(desk.planner.name)
    response.delete_cookie(cookie_name(request))
    return {}


@router.post("/password")
def change_password(
    wish: NewPassword, request: Request, response: Response, board: TheBoard, desk: OwnDesk
) -> Json:
    try:
        board.accounts.verify(name := desk.planner.name, wish.old, _address(request))
    except LoginError:
        raise RefusedError("The present password is wrong.") from None
    board.accounts.set_password(name, wish.new)
    return _logged_in(name, request, response, board)


@router.post("/planners")
def save_planner(account: Account, board: TheBoard, desk: OwnDesk) -> Json:
    desk.planner.ensure_admin()
    board.accounts.save(desk.planner.name, **account.model_dump())
    return {"summary": f"Saved {account.name}"}


@router.post("/planners/remove")
def remove_planner(account: Name, board: TheBoard, desk: OwnDesk) -> Json:
    desk.planner.ensure_admin()
    board.accounts.remove(desk.planner.name, account.name)
    return {"summary": f"Removed {account.name}"}


@router.post("/tokens")
def pass_token(wish: TokenWish, board: TheBoard, desk: OwnDesk) -> Json:
    plan, me = board.store.latest().plan, desk.planner
    me.ensure_may_edit(plan, [wish.site])
    if wish.action == "take":
        desk.tokens.take(me.name, [wish.site])
        return {}
    other = board.accounts.planners().get(wish.to) if wish.action == "give" else None
    if wish.action == "give" and not (other and wish.site in other.editable(plan)):
        raise RefusedError(f"'{wish.to}' is no planner of this plant.")
    desk.tokens.hand_over(
        me.name, wish.site, other.name if other else None, by_right=me.role == "admin"
    )
    return {}


@router.get("/trail")
def trail(
    board: TheBoard, desk: OwnDesk, before: Annotated[int | None, Query(ge=0, lt=2**62)] = None
) -> Json:
    """But for an admin, only the changes to the master plan."""
    only = None if desk.planner.role == "admin" else MASTER
    return {"entries": [entry._asdict() for entry in board.store.trail(100, before, only)]}


@router.get("/news")
def news(board: TheBoard, desk: OwnDesk) -> Json:
    """Each screen asks for this every second."""
    solve = board.solves.latest and dict(vars(board.solves.latest))
    if solve and solve["failed"] and solve["planner"] != desk.planner.name:
        solve["words"] = "No schedule was found."
    with board.store.database.transaction(writing=False):
        return {
            "me": vars(desk.planner),
            "planners": [vars(each) for each in board.accounts.planners().values()],
            "plans": [each._asdict() for each in board.store.scenarios()],
            "tokens": {site: token._asdict() for site, token in desk.tokens.held().items()},
            "published": [entry._asdict() for entry in board.store.trail(5, id=MASTER)],
            "solve": solve,
        }
