"""The key figures of plans, side by side."""

from pyomo_process.report.figures import aim
from pyomo_process.schedule.costs import lateness, objective_of

from .conflicts import conflicts
from .items import place_of
from .plan import Plan


def key_figures(plan: Plan) -> dict[str, float | None]:
    """A plan with conflicts has no objective."""
    return plan.derived(_key_figures)


def _key_figures(plan: Plan) -> dict[str, float | None]:
    plant, schedule, broken = plan.copied, plan.schedule, conflicts(plan)
    late, unit = lateness(plant, schedule), plant.time_unit
    name = aim(plant).name + (f" ({unit})" if aim(plant).unit else "")
    return {
        f"Makespan ({unit})": schedule.makespan,
        name: None if broken else objective_of(plant, schedule),
        "Orders": len(plant.orders),
        "Late orders": len(late),
        f"Lateness in all ({unit})": sum(late.values()),
        "Batches": len(schedule.batches),
        "Cleanings": len(schedule.cleanings),
        "Conflicts": len(broken),
    }


def jobs_elsewhere(plan: Plan, other: Plan) -> int:
    """How many of the plan's jobs the other has not in the same place."""
    return len(set(map(place_of, plan.jobs.values())) - set(map(place_of, other.jobs.values())))
