"""The sheets and columns of a plant's workbook."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pyomo_process.plant import Changeover, Flow, Material, Mode, Order, Unit

from .cells import (
    AMOUNT,
    ANYTHING,
    DATE,
    MOMENT,
    NAME,
    NUMBER,
    TIME_UNITS,
    WAIT,
    YES_OR_NO,
    Kind,
    one_of,
)


@dataclass(frozen=True)
class Column:
    """Also describes one row of the Settings sheet."""

    name: str
    field: str
    kind: Kind
    meaning: str
    blank: str | None = None
    """What a blank cell means; None if the cell must be filled."""
    names_from: str | None = None
    """The sheet whose first column lists the names allowed here."""

    @property
    def note(self) -> str:
        return f"{self.meaning} {f'Blank: {self.blank}.' if self.blank else 'Required.'}"


@dataclass(frozen=True)
class Sheet:
    name: str
    meaning: str
    columns: tuple[Column, ...]
    record: Any = None
    required: bool = False
    unsupported: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """Columns of the format that this release cannot honour, with the entries that ask nothing."""


_ZERO, _ONE = ("0",), ("1",)

SETTING_ROWS = (
    Column("Name", "name", NAME, "The title of the report.", "the file's name"),
    Column("Problem", "problem", one_of("batch"), "The kind of planning problem.", "batch"),
    Column("Objective", "objective", one_of("makespan"), "What to minimise.", "makespan"),
    Column("Time unit", "time_unit", one_of(*TIME_UNITS), "The unit of all times.", "h"),
    Column("Start", "start", DATE, "The date of time 0. With it, Due and Horizon may be dates.",
           "no dates"),
    Column("Horizon", "horizon", MOMENT, "The latest makespan allowed.", "no limit"),
)  # fmt: skip
UNSUPPORTED_SETTINGS = {"Time step": _ONE}
UNSUPPORTED_CHOICES = {
    "Problem": ("orders", "continuous", "lot-sizing", "campaigns"),
    "Objective": ("tardiness", "cost", "profit", "weighted"),
}

SETTINGS = Sheet("Settings", "What holds for the whole plant.", (
    Column("Setting", "setting", NAME, "The name of the setting."),
    Column("Value", "value", ANYTHING, "Its value.", "the setting's default"),
))  # fmt: skip

MATERIALS = Sheet("Materials", "Raw materials, intermediates and products, with their tanks.", (
    Column("Material", "name", NAME, "A name of your choice."),
    Column("Initial", "initial", AMOUNT,
           "The stock at time 0; unlimited for a material that is bought as needed.", "0"),
    Column("Capacity", "capacity", AMOUNT,
           "The most that can be in stock; 0 if it must be used the moment it is made.",
           "unlimited"),
    Column("Safety stock", "safety_stock", NUMBER,
           "The least that must be in stock. Stock that starts lower never falls, and ends at or "
           "above this.", "0"),
), Material, required=True, unsupported={
    "Quarantine": _ZERO, "Shelf life": (), "Holding cost": _ZERO, "Price": _ZERO,
    "Frozen until": _ZERO,
})  # fmt: skip

UNITS = Sheet("Units", "The equipment. A unit runs one batch or one cleaning at a time.", (
    Column("Unit", "name", NAME, "A name of your choice."),
    Column("Clean when idle", "clean_when_idle", YES_OR_NO,
           "Whether a batch needs its Cleaning whenever the next does not follow at once.", "no"),
), Unit, required=True, unsupported={"Count": _ONE, "Plant": ()})  # fmt: skip

TASKS = Sheet("Tasks", "A row for each task and each unit that can run it.", (
    Column("Task", "task", NAME, "A name of your choice. Repeat it for each unit."),
    Column("Unit", "unit", NAME, "A unit that can run the task.", names_from="Units"),
    Column("Duration", "duration", NUMBER, "How long a batch takes, whatever its size."),
    Column("Min batch", "min_batch", NUMBER, "The smallest batch on this unit.", "0"),
    Column("Max batch", "max_batch", NUMBER, "The largest batch on this unit."),
    Column("Cleaning", "cleaning", NUMBER,
           "How long it takes to clean the unit after this task. The last batch on a unit is "
           "always cleaned.", "0"),
    Column("Grade", "grade", NUMBER,
           "The unit is cleaned before a task of higher grade, not before an equal or lower one.",
           "cleaned before any other task"),
), Mode, required=True, unsupported={
    "Interruptible": ("no", "false", "0"), "Campaign": (), "Fixed cost": _ZERO,
    "Variable cost": _ZERO, "Setup": _ZERO, "Setup cost": _ZERO, "Min rate": (), "Max rate": (),
    "Flow time": _ZERO, "Min campaign": _ONE, "Priority": (),
})  # fmt: skip

RECIPES = Sheet("Recipes", "A row for each material that a task takes or gives.", (
    Column("Task", "task", NAME, "The task.", names_from="Tasks"),
    Column("Material", "material", NAME, "The material.", names_from="Materials"),
    Column("Direction", "direction", one_of("in", "out", stand_in="out"),
           "Inputs leave stock at a batch's start; outputs arrive at its end."),
    Column("Fraction", "fraction", NUMBER,
           "The amount for each 1 of batch size. Fixed fractions need not add up to 1.", "1"),
    Column("Min fraction", "min_fraction", NUMBER,
           "Instead of Fraction: the least share, which is then chosen for each batch. The "
           "fractions on that side add up to 1.", "0 if there is a Max fraction"),
    Column("Max fraction", "max_fraction", NUMBER, "Instead of Fraction: the greatest share.",
           "1 if there is a Min fraction"),
    Column("Delay", "delay", NUMBER,
           "For an output that arrives before the batch ends: how long after the start.",
           "at the end"),
), Flow, required=True)  # fmt: skip

ORDERS = Sheet("Orders", "What must be made. An order leaves stock whole, at one instant.", (
    Column("Order", "name", NAME, "A name of your choice.", "O1, O2 and so on"),
    Column("Material", "material", NAME, "What is ordered.", names_from="Materials"),
    Column("Quantity", "quantity", NUMBER, "How much is ordered."),
    Column("Due", "due", MOMENT, "When the order leaves: a hard deadline.", "at the makespan"),
), Order, unsupported={"Weight": _ONE})  # fmt: skip

CHANGEOVERS = Sheet("Changeovers", "Times between two tasks that replace Cleaning and Grade.", (
    Column("Unit", "unit", NAME, "The unit.", "all units", names_from="Units"),
    Column("From", "from_task", NAME, "The earlier task.", names_from="Tasks"),
    Column("To", "to_task", NAME, "The task that comes next on the unit.", names_from="Tasks"),
    Column("Time", "time", WAIT, "The time needed between them, or forbidden."),
), Changeover, unsupported={"Cost": _ZERO})  # fmt: skip

RECORD_SHEETS = (MATERIALS, UNITS, TASKS, RECIPES, ORDERS, CHANGEOVERS)
SHEETS = (SETTINGS, *RECORD_SHEETS)
UNSUPPORTED_SHEETS = ("Receipts", "Resources", "Needs", "Downtime", "Periods", "Fixed")
HELP_SHEET = "Help"
