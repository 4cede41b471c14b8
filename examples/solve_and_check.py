"""Read a plant, ask what a larger tank would gain, and look at the schedule."""

from dataclasses import replace
from pathlib import Path

import pyomo_process as pp

plant = pp.read_plant(Path(__file__).parents[1] / "spreadsheets" / "paint-shop.xlsx")
fuller = replace(plant.materials["Base"], initial=10, capacity=10)
what_if = replace(plant, materials={**plant.materials, "Base": fuller})

for label, variant in (("As it is", plant), ("With a larger, full tank", what_if)):
    result = pp.solve(variant, iterations=50_000, seed=1)
    print(f"{label}: {result.status}, makespan {result.objective} h")
    assert pp.check(variant, result.schedule) == []

for batch in result.schedule.batches:
    print(f"{batch.start:5.1f}  {batch.unit:13} {batch.task:11} {batch.size:.2f}")
