"""Looking at a plan."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from pyomo_process.board.views import Json, View
from pyomo_process.planning.figures import jobs_elsewhere, key_figures
from pyomo_process.planning.tracing import bill_of_materials, pegging

from .common import OwnDesk, PlanId

router = APIRouter(prefix="/plans/{id}")


@router.get("")
def chart(id: PlanId, desk: OwnDesk) -> Response:
    plan, revision = desk.store.latest(id)
    content = b'{"revision":%d,%s' % (revision, View(plan, desk.planner).chart()[1:])
    return Response(content, media_type="application/json")


@router.get("/job")
def job(id: PlanId, desk: OwnDesk, key: str) -> Json:
    return View(desk.store.latest(id).plan, desk.planner).job(key)


@router.get("/stock")
def stock(id: PlanId, desk: OwnDesk, material: Annotated[list[str], Query(max_length=60)]) -> Json:
    view = View(plan := desk.store.latest(id).plan, desk.planner)
    for name in material:
        plan.ensure_material(name)
    return {"curves": [view.stock(name) for name in material]}


@router.get("/pegging")
def pegs(id: PlanId, desk: OwnDesk, name: str, forward: bool = False) -> Json:
    links = pegging(desk.store.latest(id).plan, name, forward=forward)
    return {"links": [link._asdict() for link in links]}


@router.get("/materials")
def materials(
    id: PlanId, desk: OwnDesk, material: str, quantity: Annotated[float, Query(ge=0, le=1e12)] = 1
) -> Json:
    parts = bill_of_materials(desk.store.latest(id).plan, material, quantity)
    return {"parts": [part._asdict() for part in parts]}


@router.get("/comparison")
def comparison(id: PlanId, desk: OwnDesk) -> Json:
    """With the master."""
    plan, master = desk.store.latest(id).plan, desk.store.latest().plan
    ours, theirs = key_figures(plan), key_figures(master)
    rows = [[name, theirs.get(name), value] for name, value in ours.items()]
    delays = (
        (name, round(time - master.departures.get(name, time), 6))
        for name, time in plan.departures.items()
    )
    return {
        "figures": rows,
        "moved": jobs_elsewhere(plan, master),
        "delays": sorted((pair for pair in delays if pair[1]), key=lambda pair: -abs(pair[1]))[:50],
    }
