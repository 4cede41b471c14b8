"""All access to HiGHS. It writes nothing to the terminal, and stops when its budget is spent."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import Any, Protocol

import highspy
import numpy as np
from numpy.typing import NDArray

from pyomo_process.plant import InputError

from .budget import Budget

Vector = NDArray[np.float64]
Row = tuple[float, dict[int, float], float]
"""A lower limit, the factors by column, and an upper limit."""
_Status = highspy.HighsModelStatus
_ORDERLY = (
    _Status.kOptimal,
    _Status.kTimeLimit,
    _Status.kIterationLimit,
    _Status.kSolutionLimit,
    _Status.kObjectiveTarget,
    _Status.kInterrupt,
)
"""After these, HiGHS's bound and solution hold."""


@dataclass(frozen=True)
class Outcome:
    """`values` is empty without a solution. `bound` is infinite if there can be none."""

    bound: float
    found: bool = False
    values: Sequence[float] = field(default=(), repr=False)
    unbounded: bool = False

    @property
    def infeasible(self) -> bool:
        return self.bound == math.inf


class Partner(Protocol):
    """Works beside HiGHS on the same program. HiGHS's thread makes these calls."""

    def news(self) -> Sequence[float] | None:
        """A solution that HiGHS has not seen yet, if there is one."""

    def hear_solution(self, values: Sequence[float]) -> None: ...

    def hear_bound(self, bound: float) -> None: ...


class Program:
    """A mixed-integer program, to be minimised."""

    def __init__(self) -> None:
        self.costs: list[float] = []
        self.bounds: list[tuple[float, float]] = []
        self.integers: list[int] = []
        self._rows: list[tuple[float, float]] = []
        self._starts = [0]
        self._indices: list[int] = []
        self._factors: list[float] = []
        self.contradicted = False

    def column(
        self, low: float = -math.inf, high: float = math.inf, cost: float = 0, integer: bool = False
    ) -> int:
        if integer:
            self.integers.append(len(self.costs))
        self.bounds.append((low, high))
        self.costs.append(cost)
        return len(self.costs) - 1

    def row(self, low: float, terms: Mapping[int, float], high: float) -> None:
        """low <= the sum of factor * column over `terms` <= high."""
        if not any(terms.values()):
            self.contradicted |= low > 1e-9 or high < -1e-9
            return
        self._rows.append((low, high))
        self._indices += terms
        self._factors += terms.values()
        self._starts.append(len(self._indices))

    def with_rows(self, rows: Iterable[Row]) -> "Program":
        """A copy, so that other threads can go on solving this one."""
        program = copy(self)
        vars(program).update({name: copy(value) for name, value in vars(self).items()})
        for row in rows:
            program.row(*row)
        return program

    def arrays(self) -> tuple[Vector, Any, Any, Vector]:
        """The rows' limits and, as a compressed sparse row matrix, their terms."""
        sides, columns = np.reshape(self._rows, (-1, 2)).astype(float), np.array(self._indices, int)
        return sides, np.array(self._starts), columns, np.array(self._factors, float)

    def rows(self) -> Iterator[Row]:
        for (low, high), first, end in zip(
            self._rows, self._starts, self._starts[1:], strict=False
        ):
            terms = zip(self._indices[first:end], self._factors[first:end], strict=True)
            yield low, dict(terms), high

    def minimise(
        self,
        budget: Budget,
        *,
        enough: Budget | None = None,
        fixed: Mapping[int, float] | None = None,
        relaxed: Collection[int] = (),
        start: Sequence[float] | None = None,
        partner: Partner | None = None,
        **options: Any,
    ) -> Outcome:
        """`fixed` gives columns a value in place of their bounds, and `relaxed` ones need not be
        whole. `options` are HiGHS's. Once `enough` is spent, any solution will do."""
        if self.contradicted:
            return Outcome(math.inf)
        if not self.costs:
            return Outcome(0.0, found=True)
        if budget.spent:
            return Outcome(-math.inf)
        highs = self.loaded({"mip_rel_gap": 0.0, "time_limit": budget.remaining} | options)
        integers = sorted(set(self.integers).difference(relaxed, fixed or ()))
        _set_integrality(highs, integers, 1)
        _fix(highs, fixed or {})
        if (start := partner.news() if partner else start) is not None:
            solution = highspy.HighsSolution()
            solution.col_value = list(start)
            highs.setSolution(solution)

        def stop_in_time(event: Any) -> None:
            content = enough and enough.spent and event.data_out.mip_primal_bound < math.inf
            event.interrupt(budget.spent or bool(content))

        highs.cbMipInterrupt.subscribe(stop_in_time)
        if partner:
            _introduce(highs, partner)
        highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        if status == _Status.kUnboundedOrInfeasible:
            status = self._unbounded_or_infeasible(highs)
        if status == _Status.kInfeasible:
            return Outcome(math.inf)
        if status not in _ORDERLY:
            return Outcome(-math.inf, unbounded=status == _Status.kUnbounded)
        bound = info.objective_function_value if status == _Status.kOptimal else -math.inf
        if integers and math.isfinite(info.mip_dual_bound):
            bound = info.mip_dual_bound
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return Outcome(bound)
        return Outcome(bound, found=True, values=_polished(highs, integers))

    def loaded(self, options: Mapping[str, Any]) -> Any:
        """A HiGHS that holds the program, with every column continuous."""
        program = highspy.HighsLp()
        program.num_row_, program.num_col_ = len(self._rows), len(self.costs)
        program.row_lower_, program.row_upper_ = np.reshape(self._rows, (-1, 2)).T.tolist()
        program.col_lower_, program.col_upper_ = np.transpose(self.bounds).tolist()
        program.col_cost_ = np.array(self.costs, float)
        matrix = program.a_matrix_
        matrix.format_ = highspy.MatrixFormat.kRowwise
        matrix.start_, matrix.index_, matrix.value_ = self._starts, self._indices, self._factors
        highs = new_highs(options)
        if highs.passModel(program) == highspy.HighsStatus.kError:
            raise InputError("HiGHS refuses the model. Scale its numbers to below 1e15.")
        return highs

    def _unbounded_or_infeasible(self, highs: Any) -> Any:
        sides = zip(self.costs, self.bounds, strict=True)
        if all(math.isfinite(bounds[cost < 0]) for cost, bounds in sides if cost):
            return _Status.kInfeasible
        count = len(self.costs)
        highs.changeColsCost(count, np.arange(count), np.zeros(count))
        highs.clearCallbacks()
        highs.run()
        verdicts = {_Status.kOptimal: _Status.kUnbounded, _Status.kInfeasible: _Status.kInfeasible}
        return verdicts.get(highs.getModelStatus(), _Status.kUnknown)


class Relaxation:
    """A program without its integrality. Each solve goes on from the last one's basis."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self._highs: Any = program.loaded({}) if program.costs else None
        self._first_added = self._highs.getNumRow() if self._highs else 0
        self._lows: Vector = np.zeros(0)
        self._duals: Vector = np.zeros(0)
        self._slack_for = np.zeros(0, int)

    def minimise(self, budget: Budget) -> Outcome:
        highs = self._highs
        if highs is None or self._program.contradicted or budget.spent:
            return self._program.minimise(budget)
        highs.setOptionValue("time_limit", highs.getRunTime() + budget.remaining)
        highs.run()
        if (status := highs.getModelStatus()) != _Status.kOptimal:
            return Outcome(math.inf if status == _Status.kInfeasible else -math.inf)
        cost, solution = highs.getInfo().objective_function_value, highs.getSolution()
        slack = np.array(solution.row_value[self._first_added :]) - self._lows
        self._slack_for = np.where(slack > 1e-6 * (1 + abs(self._lows)), self._slack_for + 1, 0)
        self._duals = np.array(solution.row_dual[self._first_added :])
        return Outcome(cost, found=True, values=solution.col_value)

    def add_rows(self, rows: Sequence[Row]) -> None:
        lows, terms, highs = zip(*rows, strict=True)
        starts = np.cumsum([0, *map(len, terms)])
        columns = [column for row in terms for column in row]
        factors = [factor for row in terms for factor in row.values()]
        self._highs.addRows(len(rows), lows, highs, len(columns), starts[:-1], columns, factors)
        self._lows = np.append(self._lows, lows)
        self._slack_for = np.pad(self._slack_for, (0, len(rows)))

    def binding_rows(self) -> list[int]:
        """The numbers of the added rows that hold the last optimum up."""
        return [int(number) for number in np.flatnonzero(abs(self._duals) > 1e-9)]

    def drop_slack_rows(self, solves: int) -> list[int]:
        """Drop the added rows that were slack in this many solves. Returns the others' numbers."""
        kept = self._slack_for < solves
        if dropped := np.flatnonzero(~kept).tolist():
            self._highs.deleteRows(len(dropped), [self._first_added + row for row in dropped])
        self._lows, self._slack_for = self._lows[kept], self._slack_for[kept]
        return [int(number) for number in np.flatnonzero(kept)]


def _set_integrality(highs: Any, columns: list[int], kind: int) -> None:
    if columns:
        highs.changeColsIntegrality(len(columns), columns, np.full(len(columns), kind, np.uint8))


def _polished(highs: Any, integers: list[int]) -> list[float]:
    """The solution with whole integers: a binary at 1e-6 lets a little material through."""
    values = np.array(highs.getSolution().col_value)
    if integers:
        values[integers] = whole = np.round(values[integers])
        _set_integrality(highs, integers, 0)
        _fix(highs, dict(zip(integers, whole, strict=True)))
        highs.setOptionValue("time_limit", math.inf)
        highs.run()
        if highs.getModelStatus() == _Status.kOptimal:
            values = np.array(highs.getSolution().col_value)
    return [float(value) for value in values.tolist()]


def new_highs(options: Mapping[str, Any]) -> Any:
    highs = highspy.Highs()
    # `threads` stays unset: HiGHS refuses to run if it differs from an earlier solve's.
    for name, value in {"output_flag": False, "parallel": "off", **options}.items():
        if name == "threads" or highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise InputError(f"HiGHS cannot take the option {name}={value!r}.")
    return highs


def _fix(highs: Any, values: Mapping[int, float]) -> None:
    if values:
        columns = sorted(values)
        levels = np.array([values[column] for column in columns], float)
        highs.changeColsBounds(len(columns), columns, levels, levels)


def _introduce(highs: Any, partner: Partner) -> None:
    def pass_on_news(event: Any) -> None:
        if (values := partner.news()) is not None:
            event.data_in.setSolution(np.array(values))

    highs.cbMipUserSolution.subscribe(pass_on_news)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: partner.hear_solution(event.data_out.mip_solution.tolist())
    )
    highs.cbMipInterrupt.subscribe(lambda event: partner.hear_bound(event.data_out.mip_dual_bound))
