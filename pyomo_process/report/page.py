"""`report.html`: one file, with no script and nothing to fetch."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from pyomo_process.plant import Plant
from pyomo_process.schedule import Result, Schedule

from .charts import Charts, brief
from .figures import unit_loads, verdict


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
    page = environment.get_template("report.html").render(
        plant=plant,
        result=result,
        verdict=verdict(result),
        charts=Charts(plant, schedule),
        loads=unit_loads(plant, schedule),
    )
    return page.encode()
