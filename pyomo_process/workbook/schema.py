"""The sheets and columns of a plant's workbook."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

from pyomo_process.plant import (
    Changeover,
    Downtime,
    Fixed,
    Flow,
    Material,
    Mode,
    Need,
    Order,
    Period,
    Plant,
    Receipt,
    Resource,
    Unit,
)
from pyomo_process.plant.flaw import fraction_heading
from pyomo_process.plant.scope import OBJECTIVES, is_required, problems_with

from .cells import (
    AMOUNT,
    ANYTHING,
    DATE,
    DURATION,
    LIFE,
    MOMENT,
    NAME,
    NUMBER,
    TIME_UNIT,
    WAIT,
    WHOLE,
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
    counts: bool = True
    """False where the plant's problem cannot honour it."""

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


_OBJECTIVES = dict.fromkeys(name for names in OBJECTIVES.values() for name in names)
_DIRECTION = replace(one_of("in", "out", others={"input": "in", "output": "out"}), stand_in="out")
_WEIGHTS = {
    "stock": "What 1 in stock counts for each time unit.",
    "earliness": "What 1 of an order counts for each time unit that it is ready before its Due.",
    "tardiness": "What 1 of an order counts for each time unit that it is late.",
    "setup": "What a time unit of Setup counts, on each unit of the routing.",
    "cleanup": "What a time unit of Cleaning counts, on each unit of the routing.",
    "makespan": "What a time unit of the makespan counts.",
    "priority": "What a campaign counts for each step of Priority behind its task's first choice.",
}

SETTING_ROWS = (
    Column("Name", "name", NAME, "The title of the report.", "the file's name"),
    Column("Problem", "problem", one_of(*OBJECTIVES), "The kind of planning problem.", "batch"),
    Column("Objective", "objective", one_of(*_OBJECTIVES),
           "For batch, makespan, or tardiness: the sum of Weight times lateness. For orders, cost "
           "or makespan. For continuous, makespan. For lot-sizing, cost, or profit: the Price of "
           "the closing stock less the cost. For campaigns, weighted.", "the problem's first"),
    Column("Time unit", "time_unit", TIME_UNIT, "The unit of all times.", "h"),
    Column("Start", "start", DATE,
           "The date of time 0. With it, a time may be a date.", "no dates"),
    Column("Horizon", "horizon", MOMENT,
           "When all must be over. Lot sizing needs one.", "no limit"),
    Column("Time step", "time_step", DURATION,
           "The length of a period. All other times must be multiples of it.", "1"),
    *(Column(f"{term.capitalize()} weight", f"{term}_weight", NUMBER, meaning,
             f"{getattr(Plant, f'{term}_weight'):g}") for term, meaning in _WEIGHTS.items()),
    Column("Degression", "degression", NUMBER,
           "All terms but the makespan count exp(Degression × time). It is 0 or below.",
           "−1/70 for each day"),
)  # fmt: skip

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
    Column("Quarantine", "quarantine", DURATION,
           "How long each lot must rest in stock before it is used. Initial stock is released.",
           "0"),
    Column("Shelf life", "shelf_life", LIFE,
           "How long after it arrives a lot may still be used. Initial stock does not expire.",
           "unlimited"),
    Column("Holding cost", "holding_cost", NUMBER,
           "The cost of keeping 1 in stock for one time unit.", "0"),
    Column("Price", "price", NUMBER,
           "For the objective profit: the worth of 1 in stock at the Horizon. It may be negative.",
           "0"),
    Column("Max backlog", "max_backlog", AMOUNT,
           "The most that may be overdue at one time, over all its orders.", "unlimited"),
    Column("Frozen until", "frozen_until", MOMENT,
           "No new campaign that makes it, and no setup for one, begins before this time.", "0"),
), Material, required=True)  # fmt: skip

UNITS = Sheet("Units", "The equipment. A unit runs one batch or one cleaning at a time.", (
    Column("Unit", "name", NAME, "A name of your choice."),
    Column("Count", "count", WHOLE,
           "How many identical units there are. Several are called Name#1, Name#2 and so on.", "1"),
    Column("Clean when idle", "clean_when_idle", YES_OR_NO,
           "Whether a batch needs its Cleaning whenever the next does not follow at once.", "no"),
    Column("Last task", "last_task", NAME,
           "The task that the unit finished at time 0, and has not been cleaned of.",
           "the unit is clean", names_from="Tasks"),
    Column("Plant", "plant", NAME, "The plant of the network that it stands in.", "none"),
), Unit, required=True)  # fmt: skip

TASKS = Sheet("Tasks", "A row for each task and each unit that can run it.", (
    Column("Task", "task", NAME, "A name of your choice. Repeat it for each unit."),
    Column("Unit", "unit", NAME,
           "A unit that can run the task. For campaigns, it may be a routing of units that are all "
           "held at once: R1 + F2 + D7.", names_from="Units"),
    Column("Duration", "duration", DURATION,
           "How long a batch takes, whatever its size. For campaigns, the time from one batch to "
           "the next.", "an error"),
    Column("Min rate", "min_rate", NUMBER, "The least size for each time unit of a run.", "0"),
    Column("Max rate", "max_rate", NUMBER, "The most size for each time unit of a run.",
           "an error"),
    Column("Min run", "min_run", DURATION, "The least time for which a rate is kept.", "0"),
    Column("Min batch", "min_batch", NUMBER, "The smallest batch on this unit.", "0"),
    Column("Max batch", "max_batch", NUMBER, "The largest batch on this unit.",
           "an error or, for a continuous run, no limit"),
    Column("Cleaning", "cleaning", DURATION,
           "How long it takes to clean the unit after this task. The last batch on a unit is "
           "always cleaned.", "0"),
    Column("Grade", "grade", NUMBER,
           "The unit is cleaned before a task of higher grade, not before an equal or lower one.",
           "cleaned before any other task"),
    Column("Interruptible", "interruptible", YES_OR_NO,
           "Whether a batch may pause for its unit's Downtime.", "no"),
    Column("Max wait", "max_wait", LIFE,
           "How long a finished batch may wait in its unit, blocking it, before it gives its "
           "outputs.", "0"),
    Column("Campaign", "campaign", NAME,
           "On each unit, the batches that share this name run with no other between them.",
           "none"),
    Column("Setup", "setup", DURATION,
           "The time before a campaign or, in a book, before the unit's first batch and whenever "
           "the order changes.", "0"),
    Column("Setup cost", "setup_cost", NUMBER, "The cost of that setup.", "0"),
    Column("Fixed cost", "fixed_cost", NUMBER, "The cost of each batch, whatever its size.", "0"),
    Column("Variable cost", "variable_cost", NUMBER, "The cost for each 1 of batch size.", "0"),
    Column("Flow time", "flow_time", DURATION,
           "How much longer than its Duration a batch takes to pass through the routing.", "0"),
    Column("Min campaign", "min_campaign", WHOLE, "The fewest batches in a campaign.", "1"),
    Column("Priority", "priority", NUMBER, "The lowest number is the task's first choice.", "1"),
), Mode, required=True)  # fmt: skip

RECIPES = Sheet("Recipes", "A row for each material that a task takes or gives.", (
    Column("Task", "task", NAME, "The task.", names_from="Tasks"),
    Column("Material", "material", NAME, "The material.", names_from="Materials"),
    Column("Direction", "direction", _DIRECTION,
           "Inputs leave stock at a batch's start; outputs arrive at its end."),
    Column("Fraction", "fraction", NUMBER,
           "The amount for each 1 of batch size. Fixed fractions need not add up to 1.", "1"),
    Column("Min fraction", "min_fraction", NUMBER,
           "Instead of Fraction: the least share, which is then chosen for each batch. The "
           "fractions on that side add up to 1.", "0 if there is a Max fraction"),
    Column("Max fraction", "max_fraction", NUMBER, "Instead of Fraction: the greatest share.",
           "1 if there is a Min fraction"),
    Column("Delay", "delay", DURATION,
           "For an output that arrives before the batch ends: how long after the start.",
           "at the end"),
), Flow, required=True)  # fmt: skip

ORDERS = Sheet("Orders", "What must be made. An order leaves stock whole, at one instant.", (
    Column("Order", "name", NAME, "A name of your choice.", "O1, O2 and so on"),
    Column("Material", "material", NAME, "What is ordered.", names_from="Materials"),
    Column("Quantity", "quantity", NUMBER, "How much is ordered."),
    Column("Due", "due", MOMENT,
           "When the order leaves: a hard deadline, unless the Objective prices lateness.",
           "at the makespan"),
    Column("Weight", "weight", NUMBER,
           "What each time unit of its lateness counts, where the Objective prices that.", "1"),
    Column("Latest", "latest", MOMENT, "Lets the order leave after its Due, up to this time.",
           "its Due or, with a Backorder cost, the Horizon"),
    Column("Backorder cost", "backorder_cost", NUMBER,
           "Lets the order leave after its Due, at this cost for each 1 and each time unit.", "0"),
    Column("Forecast", "forecast", YES_OR_NO,
           "Whether the demand is only expected. It is planned like an order, but its stock may "
           "still be promised.", "no"),
), Order)  # fmt: skip

CHANGEOVERS = Sheet("Changeovers", "Times between two tasks that replace Cleaning and Grade.", (
    Column("Unit", "unit", NAME, "The unit.", "all units", names_from="Units"),
    Column("From", "from_task", NAME, "The earlier task.", names_from="Tasks"),
    Column("To", "to_task", NAME, "The task that comes next on the unit.", names_from="Tasks"),
    Column("Time", "time", WAIT, "The time needed between them, or forbidden.",
           "with a Cost, as Cleaning and Grade say"),
    Column("Cost", "cost", NUMBER, "The cost of the one following the other.", "0"),
), Changeover)  # fmt: skip

RECEIPTS = Sheet("Receipts", "Material that arrives from outside.", (
    Column("Material", "material", NAME, "What arrives.", names_from="Materials"),
    Column("Quantity", "quantity", NUMBER, "How much arrives."),
    Column("Time", "time", MOMENT,
           "When it arrives. For problem batch, a time before 0 gives the age of a lot in stock."),
), Receipt)  # fmt: skip

PERIODS = Sheet("Periods", "Figures that differ at one time step. The row that names most wins.", (
    Column("Time", "time", MOMENT, "The start of the batches, or the time of the stock."),
    Column("Task", "task", NAME, "The task whose batches differ.", "all tasks", names_from="Tasks"),
    Column("Unit", "unit", NAME, "The unit whose batches differ.", "all units", names_from="Units"),
    Column("Material", "material", NAME, "The material whose Holding cost differs.",
           "all materials", names_from="Materials"),
    Column("Fixed cost", "fixed_cost", NUMBER, "In place of that in Tasks.", "no change"),
    Column("Variable cost", "variable_cost", NUMBER, "In place of that in Tasks.", "no change"),
    Column("Max batch", "max_batch", NUMBER,
           "In place of that in Tasks. With 0, nothing is started.", "no change"),
    Column("Holding cost", "holding_cost", NUMBER, "In place of that in Materials.", "no change"),
), Period)  # fmt: skip

RESOURCES = Sheet("Resources", "Pools of workers, and utilities, that the units share.", (
    Column("Resource", "name", NAME, "A name of your choice."),
    Column("Capacity", "capacity", NUMBER, "How much there is at the most. Downtime lowers it."),
), Resource)  # fmt: skip

NEEDS = Sheet("Needs", "What a batch, or the cleaning after it, takes of a resource.", (
    Column("Task", "task", NAME, "The task.", names_from="Tasks"),
    Column("Unit", "unit", NAME, "The unit on which this holds, in place of a row for all units.",
           "all units", names_from="Units"),
    Column("Resource", "resource", NAME, "The resource.", names_from="Resources"),
    Column("Amount", "amount", NUMBER, "How much is taken, whatever the batch's size."),
    Column("During", "during", one_of("run", "cleaning"),
           "While the batch is at work, or during any cleaning or changeover after it.", "run"),
), Need)  # fmt: skip

DOWNTIME = Sheet("Downtime", "Stops of units, and times at which a resource has less.", (
    Column("Name", "name", NAME, "A unit, one of its copies such as Name#2, or a resource."),
    Column("From", "from_time", MOMENT, "When it begins. That may be before time 0."),
    Column("To", "to_time", MOMENT, "When it is over."),
    Column("Repeat every", "repeat_every", DURATION,
           "The time after which it comes again, for ever: 24 h for a shift.", "only once"),
    Column("Capacity", "capacity", NUMBER, "What is left of a resource meanwhile.", "0"),
), Downtime)  # fmt: skip

FIXED = Sheet("Fixed", "Batches that must not move. Paste rows from a result's sheet Schedule.", (
    Column("Batch", "id", NAME, "A name that no other batch has.", "F1, F2 and so on"),
    Column("Task", "task", NAME, "The task.", names_from="Tasks"),
    Column("Unit", "unit", NAME, "The unit, its copy such as Name#2, or the routing."),
    Column("Start", "start", MOMENT,
           "When it starts. Before time 0, it is running and has taken its inputs."),
    Column("End", "end", MOMENT, "When it gives its outputs.", "as soon as it is done"),
    Column("Size", "size", NUMBER, "The batch size."),
    Column("Order", "order", NAME, "The order that it serves.", "an error", names_from="Orders"),
    Column("Campaign", "campaign", NAME, "A name that the batches of one campaign share.",
           "batches that follow each other by their Duration are one campaign"),
    Column("Cleaning", "cleaning", DURATION,
           "The least cleaning after it, whatever comes next.", "as the rules say"),
    Column("Set up", "set_up", YES_OR_NO,
           "Whether its setup began before time 0. It must then be its unit's first batch.", "no"),
), Fixed)  # fmt: skip

RECORD_SHEETS = (
    *(MATERIALS, UNITS, TASKS, RECIPES, ORDERS, CHANGEOVERS, RECEIPTS),
    *(RESOURCES, NEEDS, DOWNTIME, FIXED, PERIODS),
)
SHEETS = (SETTINGS, *RECORD_SHEETS)
HELP_SHEET, FAULTS_SHEET = "Help", "Faults"


def sheets_for(problem: str) -> list[Sheet]:
    """With only the columns that the problem honours."""
    sheets = (as_required(s, problem) for s in RECORD_SHEETS if problem in problems_with(s.record))
    return [
        replace(sheet, columns=_honoured(problem, sheet.record, sheet.columns)) for sheet in sheets
    ]


def as_required(sheet: Sheet, problem: str) -> Sheet:
    columns = (
        replace(
            column,
            blank=None if is_required(problem, sheet.record, column.field) else column.blank,
            counts=problem in problems_with(sheet.record, column.field),
        )
        for column in sheet.columns
    )
    return replace(sheet, columns=tuple(columns))


def with_fractions(sheet: Sheet, flows: Iterable[Flow], blank: str) -> Sheet:
    """A sheet of batches, with a column for each fraction that a recipe leaves open."""
    headings = dict.fromkeys(fraction_heading(flow) for flow in flows if flow.variable)
    meaning = "This material's share of the batch, where the recipe leaves a choice."
    fractions = (Column(name, name, NUMBER, meaning, blank) for name in headings)
    return replace(sheet, columns=(*sheet.columns, *fractions))


def settings_for(problem: str) -> tuple[Column, ...]:
    objective = one_of(*OBJECTIVES[problem])
    rows = _honoured(problem, Plant, SETTING_ROWS)
    return tuple(replace(row, kind=objective) if row.field == "objective" else row for row in rows)


def _honoured(problem: str, kind: type, columns: tuple[Column, ...]) -> tuple[Column, ...]:
    return tuple(column for column in columns if problem in problems_with(kind, column.field))
