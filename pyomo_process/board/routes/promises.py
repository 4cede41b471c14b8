"""Order promising."""

from fastapi import APIRouter

from pyomo_process.board.views import Json, View
from pyomo_process.planning.plan import Plan
from pyomo_process.planning.promising import available, keeps_all_promises, promise
from pyomo_process.planning.refusals import StaleError

from .common import Body, Moment, OwnDesk, PlanId, TheBoard, answer, time_in

router = APIRouter(prefix="/plans/{id}")
_GONE = "The plan has changed, so that promise no longer holds. Ask again."


class Enquiry(Body):
    material: str
    quantity: float
    by: Moment | None = None
    name: str | None = None


class Acceptance(Body):
    material: str
    quantity: float
    time: float


@router.get("/available")
def from_stock(
    id: PlanId, desk: OwnDesk, material: str, by: str = "", quantity: float | None = None
) -> Json:
    surplus = available(plan := desk.store.latest(id).plan, material)
    time = time_in(plan, by) or plan.now
    unlimited = plan.plant.materials[material].unlimited
    return {
        "by": time,
        "amount": None if unlimited else surplus.by(time),
        "earliest": None if quantity is None else surplus.earliest(quantity, plan.now),
    }


@router.post("/promise")
def enquire(id: PlanId, wish: Enquiry, desk: OwnDesk, board: TheBoard) -> Json:
    plan = desk.store.latest(id).plan
    offer = promise(
        plan, wish.material, wish.quantity, by=time_in(plan, wish.by), name=wish.name or None
    )
    board.offers[desk.planner.name] = id, plan.settings.elapsed, offer
    view, needed = View(plan, desk.planner), offer.change.sites(plan) if offer.change else set()
    work: dict[tuple[str, str], list[float]] = {}
    for batch in offer.batches:
        row = work.setdefault((batch.task, view.place(batch.unit)), [0, batch.start, batch.end])
        row[0], row[2] = row[0] + 1, batch.end
    return {
        **{
            name: getattr(offer, name)
            for name in ("material", "quantity", "time", "from_stock", "to_make")
        },
        "work": [[*key, *row] for key, row in work.items()],
        "needs": sorted(needed - desk.planner.editable(plan)),
    }


@router.post("/order")
def place(id: PlanId, wish: Acceptance, desk: OwnDesk, board: TheBoard) -> Json:
    desk.planner.ensure_writes()
    asked_of, elapsed, offer = board.offers.get(desk.planner.name, (0, 0.0, None))
    if not (offer and (change := offer.change) and asked_of == id):
        raise StaleError("Ask for a promise first.")
    if (offer.material, offer.quantity, offer.time) != (wish.material, wish.quantity, wish.time):
        raise StaleError("That is not the last promise that you asked for. Ask again.")
    new = [key[1] for key, item in change.before.items() if key[0] == "Order" and not item]

    def verify(before: Plan, after: Plan) -> None:
        taken = before.settings.elapsed != elapsed or new[0] in before.plant.orders
        if taken or wish.time < before.now or not keeps_all_promises(before, after, *new):
            raise StaleError(_GONE)

    outcome = desk.change(id, lambda _: change, verify=verify)
    board.offers.pop(desk.planner.name, None)
    return answer(desk, outcome)
