from dataclasses import replace
from datetime import datetime

import pytest

from pyomo_process.planning import Plan, RefusedError, conflicts, pin, roll
from pyomo_process.planning.optimising import with_fixed
from pyomo_process.planning.sheets import RowEdit, edit_rows, replace_plant, rows_of, sheets_of
from pyomo_process.samples import EXAMPLES
from tests.plans import line
from tests.plants import first_found


def test_a_pin_that_comes_back_as_fixed_is_still_a_pin():
    plan = pin(plan := line(), "Pack-2").applied_to(plan)
    change = replace_plant(plan, with_fixed(plan, [plan.job("Pack-2").key]))
    assert not change.after


def test_an_upload_says_what_it_drops_and_never_winds_time_back():
    plan = line(start=datetime(2027, 3, 1))
    assert "orders: 1 (Good@9)" in replace_plant(plan, replace(plan.plant, orders={})).summary
    with pytest.raises(RefusedError, match="rolled forward to 2027-03-01 04:00"):
        replace_plant(roll(plan, 4).applied_to(plan), plan.plant)


def test_the_batches_of_a_book_follow_their_order():
    plan = Plan.of(plant := EXAMPLES["dye-works"](), first_found(plant).schedule)
    (first, _, cells), (second, _, _), *_ = rows_of(plan, sheet := sheets_of(plan)["Orders"])
    after = edit_rows(plan, sheet, [RowEdit(first, cells | {"Order": "New"})]).applied_to(plan)
    assert not conflicts(after)
    after = edit_rows(after, sheet, [RowEdit(second, None)]).applied_to(after)
    assert {batch.order for batch in after.schedule.batches} == after.plant.orders.keys()
