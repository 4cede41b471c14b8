"""Changing a plan."""

from typing import Annotated, Literal

from fastapi import APIRouter
from pydantic import Field

from pyomo_process.board.views import Json
from pyomo_process.planning import move, pin, report, roll
from pyomo_process.planning.changes import Change
from pyomo_process.planning.plan import Plan
from pyomo_process.planning.refusals import RefusedError
from pyomo_process.planning.store import MASTER

from .common import Body, Moment, OwnDesk, PlanId, Revision, TheBoard, answer, time_in

router = APIRouter(prefix="/plans/{id}")


class Wish(Body):
    accept: Literal["nothing", "shortages"] = "nothing"


class Edit(Wish):
    seen: Revision


class Move(Edit):
    job: str
    start: Moment | None = None
    unit: str | None = None

    def __call__(self, plan: Plan) -> Change:
        return move(plan, self.job, time_in(plan, self.start), self.unit)


class Pin(Edit):
    job: str
    pinned: bool


class Actual(Edit):
    job: str
    batch: Annotated[int, Field(ge=0)] = 0
    """Its place in the campaign. Its number may have passed to another since the planner looked."""
    start: Moment | None = None
    end: Moment | None = None
    made: dict[str, float] | None = None

    def __call__(self, plan: Plan) -> Change:
        start, end = time_in(plan, self.start), time_in(plan, self.end)
        if self.batch >= len(batches := plan.jobs[plan.job(self.job).key].batches):
            raise RefusedError(f"The campaign has only {len(batches)} batches.")
        return report(plan, batches[self.batch].id, start=start, end=end, made=self.made)


class Roll(Edit):
    to: Moment


class Optimise(Body):
    seconds: Annotated[float, Field(gt=0, le=86_400)]
    sites: list[str] | None = None


class Stop(Body):
    keep: bool


class Copy(Body):
    name: str


@router.post("/preview")
def preview(id: PlanId, wish: Move, desk: OwnDesk) -> Json:
    plan = desk.store.latest(id).plan
    desk.planner.ensure_may_edit(plan, plan.layout.sites[plan.job(wish.job).unit])
    outcome = desk.try_out(id, wish)
    job = (plan := outcome.version.plan).jobs[plan.job(wish.job).key]
    place = {"place": job.unit, "units": plan.layout.units[job.unit]}
    return answer(desk, outcome) | {"start": job.start, "end": job.end} | place


@router.post("/move")
def make_move(id: PlanId, wish: Move, desk: OwnDesk) -> Json:
    return answer(desk, desk.change(id, wish, seen=wish.seen, accept=wish.accept))


@router.post("/pin")
def set_pin(id: PlanId, wish: Pin, desk: OwnDesk) -> Json:
    return answer(desk, desk.change(id, lambda p: pin(p, wish.job, wish.pinned), seen=wish.seen))


@router.post("/undo")
def undo(id: PlanId, wish: Wish, desk: OwnDesk) -> Json:
    return answer(desk, desk.undo(id, accept=wish.accept))


@router.post("/actual")
def enter_actual(id: PlanId, wish: Actual, desk: OwnDesk) -> Json:
    _ensure_master(id, "Actual production is entered")
    return answer(desk, desk.change(id, wish, seen=wish.seen, accept="all"))


@router.post("/roll")
def roll_forward(id: PlanId, wish: Roll, desk: OwnDesk) -> Json:
    _ensure_master(id, "Rolling forward is done")
    return answer(desk, desk.roll(lambda p: roll(p, time_in(p, wish.to) or 0.0), seen=wish.seen))


def _ensure_master(id: int, what: str) -> None:
    if id != MASTER:
        raise RefusedError(f"{what} in the master plan, not in a scenario.")


@router.post("/solve")
def solve(id: PlanId, wish: Optimise, desk: OwnDesk, board: TheBoard) -> Json:
    sites = set(wish.sites or desk.planner.editable(desk.store.latest(id).plan))
    board.solves.start(desk, id, sites, wish.seconds)
    return {}


@router.post("/stop")
def stop(id: PlanId, wish: Stop, desk: OwnDesk, board: TheBoard) -> Json:
    board.solves.stop(desk, keep=wish.keep)
    return {}


@router.post("/copy")
def copy(id: PlanId, wish: Copy, desk: OwnDesk) -> Json:
    return {"id": desk.copy(id, wish.name)}


@router.post("/publish")
def publish(id: PlanId, wish: Edit, desk: OwnDesk) -> Json:
    return answer(desk, desk.publish(id, seen=wish.seen, accept=wish.accept))


@router.post("/delete")
def delete(id: PlanId, desk: OwnDesk) -> Json:
    desk.discard(id)
    return {"summary": "Deleted the scenario"}
