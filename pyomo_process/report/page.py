"""`report.html`: one file, with no script and nothing to fetch."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from pyomo_process.plant import Plant
from pyomo_process.schedule import Result, Schedule
from pyomo_process.schedule.book_rules import setups_of
from pyomo_process.schedule.costs import grid_times, objective_of, stock_on_the_grid
from pyomo_process.schedule.waits import late_orders

from .charts import Charts, brief
from .figures import aim, money, plan_by_period, resource_use, times_spent, unit_loads, verdict
from .network import NetworkCharts, shortage_warnings, terms


def result_page(plant: Plant, result: Result) -> bytes:
    environment = Environment(
        loader=PackageLoader(__package__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["brief"] = brief
    schedule = result.schedule or Schedule()
    is_network = plant.problem == "campaigns"
    page = environment.get_template("report.html").render(
        plant=plant,
        result=result,
        verdict=verdict(plant, result),
        objective=objective_of(plant, schedule) if result.schedule else None,
        late=(late := {each.order: each for each in late_orders(plant, schedule)}),
        deliveries=sorted(schedule.deliveries, key=lambda each: each.order not in late),
        aim=aim(plant),
        lots=_lots(plant, schedule) if plant.problem == "lot-sizing" and result.schedule else None,
        charts=(NetworkCharts if is_network else Charts)(plant, schedule),
        terms=terms(plant, schedule) if is_network and result.schedule else [],
        shortages=shortage_warnings(plant),
        money=money(plant, schedule) if plant.objective in ("cost", "profit") else {},
        setups=sum(bool(s.mode.setup or s.mode.setup_cost) for s in setups_of(plant, schedule)),
        loads=(loads := unit_loads(plant, schedule)),
        times_spent=times_spent(loads),
        resources=resource_use(plant, schedule),
    )
    return page.encode()


def _lots(plant: Plant, schedule: Schedule) -> dict[str, Any]:
    return {
        "times": grid_times(plant),
        "plan": plan_by_period(plant, schedule),
        "stocks": stock_on_the_grid(plant, schedule),
    }
