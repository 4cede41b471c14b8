"""The checker's conditions for a network, each broken once, and the workbooks that are refused."""

from dataclasses import replace

import openpyxl
import pytest

import pyomo_process as pp
from pyomo_process.samples import pigment_network
from pyomo_process.schedule import Batch, Cleaning
from pyomo_process.workbook.plant_writer import plant_workbook
from tests.campaigns.test_chains import FINISH, REACT, decoded, network
from tests.plants import order, task

PLANT = network(REACT, FINISH, order("Good", 40, 30))


def with_mode(name, **changes):
    modes = {unit: replace(m, **changes) for unit, m in PLANT.tasks[name].modes.items()}
    return replace(PLANT, tasks=PLANT.tasks | {name: replace(PLANT.tasks[name], modes=modes)})


@pytest.mark.parametrize(
    ("stricter", "words"),
    [
        (with_mode("React", min_campaign=3), "2 of the 3 batches"),
        (with_mode("React", max_batch=12), "takes 12"),
        (with_mode("React", duration=1, flow_time=2), "must start at 22"),
        (with_mode("React", flow_time=2), "needs 4"),
        (with_mode("React", setup=22), "that is past"),
        (with_mode("React", cleaning=3), "3 h of cleaning"),
        (replace(PLANT, downtime=(pp.Downtime(name="F", from_time=19, to_time=20.5),)), "down"),
        (replace(PLANT, downtime=(pp.Downtime(name="R", from_time=27, to_time=29),)), "down"),
        (
            network(REACT, FINISH, order("Good", 40, 30), pp.Material(name="Mid", frozen_until=21)),
            "frozen",
        ),
        (
            replace(PLANT, fixed=(pp.Fixed(id="F", task="Finish", unit="M", start=3, size=10),)),
            "Rule 12",
        ),
    ],
)
def test_a_broken_condition_is_named(stricter, words):
    assert words in " ".join(map(str, pp.check(stricter, decoded(PLANT))))


def test_an_input_must_be_there_for_each_batch():
    schedule = decoded(PLANT)
    later = tuple(
        replace(b, start=b.start + 1, end=b.end + 1) if b.task == "React" else b
        for b in schedule.batches
    )
    assert "Mid falls to -5" in " ".join(
        map(str, pp.check(PLANT, replace(schedule, batches=later)))
    )


def test_routings_that_share_a_unit_cannot_overlap_and_like_neighbours_save_the_changeover():
    other = task("Other", "F+G", 2, {"Raw": 1}, {"B": 1})
    plant = network(REACT, other)

    def violations(*starts):
        batches = tuple(
            Batch(
                id=str(start), task=name, unit=mode.unit, start=start, end=start + mode.length,
                size=10, inputs={"Raw": 10}, outputs={plant.tasks[name].outputs[0].material: 10},
            )
            for name, start in starts
            for mode in plant.tasks[name].modes.values()
        )  # fmt: skip
        last = [batch for batch in batches if batch.task == "React"][-1]
        cleaning = Cleaning(unit=last.unit, start=last.end, end=last.end + 2, after=last.id)
        return [
            v.message for v in pp.check(plant, pp.Schedule(batches=batches, cleanings=(cleaning,)))
        ]

    assert violations(("React", 1), ("React", 4), ("Other", 9)) == []
    assert "needs F while that is busy" in violations(("React", 1), ("Other", 5))[0]
    assert "of cleaning" in violations(("React", 1), ("Other", 6), ("React", 9))[0]


@pytest.mark.parametrize(
    ("sheet", "old", "new", "words"),
    [
        ("Recipes", "Toluene", "Red", "circle"),
        ("Recipes", "Orange paste", "Ortho", "one process"),
        ("Tasks", "R2 + D1", "R2 + D9", "D9"),
        ("Tasks", "R2 + D1", "R2 + R2", "twice"),
    ],
)
def test_a_faulty_network_is_refused_by_cell(tmp_path, sheet, old, new, words):
    (path := tmp_path / "plant.xlsx").write_bytes(plant_workbook(pigment_network()))
    workbook = openpyxl.load_workbook(path)
    next(cell for row in workbook[sheet] for cell in row if cell.value == old).value = new
    workbook.save(path)
    with pytest.raises(pp.InputError, match=rf"{sheet}![A-Z]\d+.*{words}"):
        pp.read_plant(path)
