"""The application: its routes, its page, and its answers to a refusal."""

from collections.abc import Collection
from pathlib import Path

from fastapi import APIRouter, Depends, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.gzip import GZipMiddleware
from fastapi.responses import FileResponse, JSONResponse
from starlette.exceptions import HTTPException

from pyomo_process.planning.desk import ConflictError
from pyomo_process.planning.refusals import ForbiddenError, StaleError
from pyomo_process.plant import InputError

from .accounts import LoginError, ThrottledError
from .guards import Guards
from .routes import editing, looking, promises, team, workbooks
from .routes.common import Board, own_desk
from .views import Json, View

_STATIC = {path.name: path for path in (Path(__file__).parent / "static").iterdir()}
# On Windows, the registry may say otherwise, and browsers then refuse the scripts.
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_STATUS = {
    LoginError: 401,
    ForbiddenError: 403,
    StaleError: 409,
    ConflictError: 409,
    ThrottledError: 429,
}
_MOST_FAULTS = 500


def create_app(board: Board, hosts: Collection[str] | None) -> FastAPI:
    app = FastAPI(openapi_url=None)
    app.state.board = board
    behind_login = APIRouter(dependencies=[Depends(own_desk)])
    for module in (team, looking, editing, promises, workbooks):
        behind_login.include_router(module.router)
    app.include_router(team.door, prefix="/api")
    app.include_router(behind_login, prefix="/api")
    app.get("/")(_static)
    app.get("/static/{name}")(_static)
    app.exception_handler(InputError)(_refused)
    app.exception_handler(HTTPException)(_not_served)
    app.exception_handler(RequestValidationError)(_malformed)
    app.exception_handler(UnicodeError)(_not_text)
    app.add_middleware(GZipMiddleware, compresslevel=1)
    app.add_middleware(Guards, hosts=hosts)
    return app


def _static(name: str = "index.html") -> FileResponse:
    if name not in _STATIC:
        raise HTTPException(404)
    return FileResponse(_STATIC[name], media_type=_TYPES.get(_STATIC[name].suffix))


def _refused(request: Request, error: InputError) -> JSONResponse:
    faults = [vars(fault) for fault in error.faults[:_MOST_FAULTS]]
    body: Json = {"error": error.faults[0].message, "faults": faults}
    if isinstance(error, ConflictError):
        effect = View(error.plan, error.planner).effect(error.effect)
        body |= {"effect": effect, "final": error.final}
    return JSONResponse(body, _STATUS.get(type(error), 422))


def _not_served(_: Request, error: HTTPException) -> JSONResponse:
    return JSONResponse({"error": error.detail}, error.status_code)


def _malformed(_: Request, error: RequestValidationError) -> JSONResponse:
    words = "; ".join(f"{each['loc'][-1]!a}: {each['msg']}" for each in error.errors()[:5])
    return JSONResponse({"error": words}, 422)


def _not_text(_: Request, error: UnicodeError) -> JSONResponse:
    return JSONResponse({"error": "A name holds a character that is not text."}, 422)
