"""Writes what comes from the schema: the workbooks in this folder, and their reference."""

from pathlib import Path

from pyomo_process.files import write_atomically
from pyomo_process.plant.assembly import assemble
from pyomo_process.problems import PROBLEMS
from pyomo_process.samples import EXAMPLES
from pyomo_process.workbook.plant_writer import plant_workbook
from pyomo_process.workbook.reference import reference_tables

REFERENCE = Path(__file__).parents[1] / "docs" / "workbook.md"
MARKER = "<!-- The rest is written by spreadsheets/write.py. -->\n\n"


def workbooks() -> dict[str, bytes]:
    plants = {f"{name}-template": assemble([], name="", problem=name) for name in PROBLEMS}
    plants |= {name: example() for name, example in EXAMPLES.items()}
    return {f"{name}.xlsx": plant_workbook(plant) for name, plant in plants.items()}


if __name__ == "__main__":
    for name, content in workbooks().items():
        write_atomically(Path(__file__).with_name(name), content)
    introduction = REFERENCE.read_text("utf-8").partition(MARKER)[0]
    write_atomically(REFERENCE, (introduction + MARKER + reference_tables()).encode())
