"""The transformations, as Pyomo sees them."""

import math
from typing import Any

from pyomo.common.config import Bool, ConfigDict, ConfigValue
from pyomo.core import Transformation, TransformationFactory

from pyomo_process.plant import InputError

from .configuration import configured


def _positive(value: Any) -> float:
    if not 0 < float(value) < math.inf:
        raise ValueError("expected a number above 0")
    return float(value)


def _option(description: str, default: float | None = None) -> Any:
    return ConfigValue(default=default, domain=_positive, description=description)


class _Ours(Transformation):
    def apply_to(self, model: Any, **options: Any) -> None:
        """Pyomo's own would leave a mark on the model even where the transformation fails."""
        self._apply_to(model, **options)

    def create_using(self, model: Any, **options: Any) -> Any:
        if not hasattr(model, "block_data_objects"):
            raise InputError(f"Expected a Pyomo model, not a {type(model).__name__}.")
        self._apply_to(clone := model.clone(), **options)
        return clone


@TransformationFactory.register(
    "process.decompose", doc="Solve the batching, and add the scheduling of its batches as a GDP."
)
class Decompose(_Ours):
    CONFIG = ConfigDict("process.decompose")
    CONFIG.declare("horizon", _option("The latest end of any batch or cleaning."))
    CONFIG.declare("time_limit", _option("Seconds for finding the batching.", 60.0))

    def _apply_to(self, model: Any, **options: Any) -> None:
        from pyomo_process.batch.transformations import to_disjunctive
        from pyomo_process.continuous.model import decompose
        from pyomo_process.continuous.planning import OperationsPlanningData
        from pyomo_process.solving.matrix import blocks_of

        flows = len(blocks_of(model, OperationsPlanningData)) == 1
        (decompose if flows else to_disjunctive)(model, **configured(self.CONFIG, options).value())


@TransformationFactory.register(
    "process.discretize", doc="Add the time-indexed model, which leaves the batching open."
)
class Discretize(_Ours):
    CONFIG = ConfigDict("process.discretize")
    CONFIG.declare("horizon", _option("The end of the grid."))
    CONFIG.declare("step", _option("The time between grid points. It must divide all times."))
    CONFIG.declare("time_limit", _option("Seconds for finding a horizon, if none is given.", 60.0))

    def _apply_to(self, model: Any, **options: Any) -> None:
        from pyomo_process.batch.transformations import to_grid

        to_grid(model, **configured(self.CONFIG, options).value())


def _kinds(value: Any) -> tuple[str, ...]:
    kinds = (value,) if isinstance(value, str) else tuple(value)
    if not kinds or not set(kinds) <= {"echelon", "single-level"}:
        raise ValueError("expected 'echelon', 'single-level' or both")
    return kinds


@TransformationFactory.register(
    "process.echelon_cuts", doc="Add the echelon cuts to a model with an STNBalance block."
)
class EchelonCuts(_Ours):
    CONFIG = ConfigDict("process.echelon_cuts")
    CONFIG.declare("separate", ConfigValue(True, Bool, "Only those that bind at the root, or all."))
    CONFIG.declare("kinds", ConfigValue(("echelon", "single-level"), _kinds, "Which cuts."))
    CONFIG.declare("capacity", ConfigValue(True, Bool, "Strengthen them by the largest batch."))
    CONFIG.declare("time_limit", _option("Seconds for solving relaxations.", 60.0))

    def _apply_to(self, model: Any, **options: Any) -> None:
        from pyomo_process.lotsizing.transformations import add_cuts

        config = configured(self.CONFIG, options)
        add_cuts(model, config.kinds, config.capacity, config.separate, config.time_limit)


@TransformationFactory.register(
    "process.earliest_starts", doc="Fix at 0 the batches whose inputs cannot be there yet."
)
class EarliestStarts(_Ours):
    CONFIG = ConfigDict("process.earliest_starts")

    def _apply_to(self, model: Any, **options: Any) -> None:
        from pyomo_process.lotsizing.transformations import needless_variables

        configured(self.CONFIG, options)
        for variable in needless_variables(model):
            variable.fix(0)
