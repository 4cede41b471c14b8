"""A plan as files. With actual production entered, they begin at the last report."""

from pyomo_process.report.outputs import result_file
from pyomo_process.report.provenance import stamp_of
from pyomo_process.schedule import Result, check
from pyomo_process.schedule.costs import objective_of
from pyomo_process.workbook.plant_writer import plant_workbook

from .optimising import with_fixed
from .plan import Plan
from .present import present
from .refusals import RefusedError

PLANT_FILE = "plant.xlsx"


def exported(plan: Plan, name: str) -> bytes:
    """`PLANT_FILE`, which has the pins on its sheet Fixed, or one of a result's files."""
    plan = present(plan)
    if name == PLANT_FILE:
        return plant_workbook(with_fixed(plan, [k for k, job in plan.jobs.items() if job.pinned]))
    if violations := check(plan.plant, plan.schedule):
        raise RefusedError(
            f"Only a plan without conflicts becomes a file. Mend them, or optimise. {violations[0]}"
        )
    objective = objective_of(plan.copied, plan.schedule)
    result = Result(status="feasible", objective=objective, schedule=plan.schedule)
    return result_file(name, plan.copied, result, stamp_of(plan.plant))
