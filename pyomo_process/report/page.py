"""`report.html`: one file, with no script and nothing to fetch."""

from collections.abc import Mapping
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from pyomo_process.plant import Plant
from pyomo_process.schedule import Result, Schedule
from pyomo_process.schedule.book_rules import setups_of
from pyomo_process.schedule.costs import grid_times, objective_of, stock_on_the_grid
from pyomo_process.schedule.waits import late_orders

from .charts import brief
from .figures import (
    aim,
    bottleneck,
    money,
    plan_by_period,
    resource_use,
    times_spent,
    unit_loads,
    verdict,
)
from .network import charts_of, charts_on_one_scale, shortage_warnings, terms
from .provenance import Stamp
from .recipes import recipe_drawing
from .tables import as_text, comparison, work_lists


def _rendered(template: str, **values: Any) -> bytes:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"brief": brief, "as_text": as_text}
    return environment.get_template(template).render(**values).encode()


def comparison_page(plant: Plant, results: Mapping[str, Result], stamp: Stamp) -> bytes:
    return _rendered(
        "comparison.html",
        plant=plant,
        results=results,
        stamp=stamp,
        tables=comparison(plant, results),
        all_charts=charts_on_one_scale(plant, results),
    )


def result_page(plant: Plant, result: Result, stamp: Stamp) -> bytes:
    schedule = result.schedule or Schedule()
    is_network = plant.problem == "campaigns"
    return _rendered(
        "report.html",
        stamp=stamp,
        recipes=recipe_drawing(plant),
        work_lists=work_lists(plant, schedule),
        plant=plant,
        result=result,
        verdict=verdict(plant, result),
        objective=objective_of(plant, schedule) if result.schedule else None,
        late=(late := {each.order: each for each in late_orders(plant, schedule)}),
        deliveries=sorted(schedule.deliveries, key=lambda each: each.order not in late),
        aim=aim(plant),
        lots=_lots(plant, schedule) if plant.problem == "lot-sizing" and result.schedule else None,
        charts=charts_of(plant, schedule),
        terms=terms(plant, schedule) if is_network and result.schedule else [],
        shortages=shortage_warnings(plant),
        money=money(plant, schedule) if plant.objective in ("cost", "profit") else {},
        setups=sum(bool(s.mode.setup or s.mode.setup_cost) for s in setups_of(plant, schedule)),
        loads=(loads := unit_loads(plant, schedule)),
        times_spent=times_spent(loads),
        resources=(resources := resource_use(plant, schedule)),
        bottleneck=bottleneck(loads, resources),
    )


def _lots(plant: Plant, schedule: Schedule) -> dict[str, Any]:
    return {
        "times": grid_times(plant),
        "plan": plan_by_period(plant, schedule),
        "stocks": stock_on_the_grid(plant, schedule),
    }
