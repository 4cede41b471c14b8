"""Small plans whose schedules are worked by hand."""

import pyomo_process as pp
from pyomo_process.blocks.runs import Frame, Run, schedule_of
from pyomo_process.campaigns import timetable
from pyomo_process.planning import Plan
from tests.plants import order, plant_of, task


def line(*more, **settings):
    """Mix runs 0-2 and 2-4, and is cleaned until 5. Pack runs 2-5 and 5-8."""
    plant = plant_of(
        task("Mix", "M", 2, {"Raw": 1}, {"Bulk": 1}, cleaning=1),
        pp.Mode(task="Mix", unit="M2", duration=4, max_batch=10, cleaning=2),
        task("Pack", "P", 3, {"Bulk": 1}, {"Good": 1}),
        order("Good", 15, 9),
        *more,
        **settings,
    )
    mix, pack = plant.tasks["Mix"].modes["M"], plant.tasks["Pack"].modes["P"]
    starts = (mix, 0), (mix, 2), (pack, 2), (pack, 5)
    return Plan.of(plant, schedule_of(plant, [Run(m, t, 10, {}) for m, t in starts], Frame()))


def network(*more):
    """North makes Base at 2-6 and 10-14, and South makes Paint at 7-11 and 15-19."""
    plant = plant_of(
        [pp.Unit(name=name, plant="North") for name in ("Reactor", "Filter", "Kettle")],
        [pp.Unit(name=name, plant="South") for name in ("Mill", "Filler")],
        task("React", "Reactor+Filter", 2, {"Raw": 1}, {"Base": 1}, setup=1, cleaning=1),
        pp.Mode(task="React", unit="Kettle+Filter", duration=1, max_batch=6, flow_time=1, setup=2),
        task("Blend", "Mill+Filler", 2, {"Base": 1}, {"Paint": 1}, setup=1, cleaning=1),
        pp.Order(name="First", material="Paint", quantity=15, due=12),
        pp.Order(name="Expected", material="Paint", quantity=20, due=20, forecast=True),
        *more,
        problem="campaigns",
        name="Paints",
    )
    react, blend = (next(iter(plant.tasks[name].modes.values())) for name in ("React", "Blend"))
    starts = (react, 2), (react, 10), (blend, 7), (blend, 15)
    return Plan.of(plant, timetable.schedule_of(plant, [timetable.Run(*x, 2) for x in starts], {}))


def starts(plan, name):
    return [job.start for job in plan.jobs.values() if job.task == name]
