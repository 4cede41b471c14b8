"""`process.decompose` and `process.discretize`."""

import math
from typing import Any

from pyomo.common.config import ConfigDict, ConfigValue
from pyomo.core import Transformation, TransformationFactory

from pyomo_process.plant import InputError

from .configuration import configured


def _positive(value: Any) -> float:
    if not 0 < float(value) < math.inf:
        raise ValueError("expected a number above 0")
    return float(value)


def _option(description: str, default: float | None = None) -> Any:
    return ConfigValue(default=default, domain=_positive, description=description)


class _Scheduling(Transformation):
    """Adds `model.scheduling` and `model.makespan` to a model that holds a `Batching` block."""

    def apply_to(self, model: Any, **options: Any) -> None:
        """Pyomo's own would leave a mark on the model even where the transformation fails."""
        self._apply_to(model, **options)

    def create_using(self, model: Any, **options: Any) -> Any:
        if not hasattr(model, "block_data_objects"):
            raise InputError(f"Expected a model from build_model, not a {type(model).__name__}.")
        self._apply_to(clone := model.clone(), **options)
        return clone


@TransformationFactory.register(
    "process.decompose", doc="Solve the batching, and add the scheduling of its batches as a GDP."
)
class Decompose(_Scheduling):
    CONFIG = ConfigDict("process.decompose")
    CONFIG.declare("horizon", _option("The latest end of any batch or cleaning."))
    CONFIG.declare("time_limit", _option("Seconds for finding the batching.", 60.0))

    def _apply_to(self, model: Any, **options: Any) -> None:
        from pyomo_process.batch.transformations import to_disjunctive

        to_disjunctive(model, **configured(self.CONFIG, options).value())


@TransformationFactory.register(
    "process.discretize", doc="Add the time-indexed model, which leaves the batching open."
)
class Discretize(_Scheduling):
    CONFIG = ConfigDict("process.discretize")
    CONFIG.declare("horizon", _option("The end of the grid."))
    CONFIG.declare("step", _option("The time between grid points. It must divide all times."))
    CONFIG.declare("time_limit", _option("Seconds for finding a horizon, if none is given.", 60.0))

    def _apply_to(self, model: Any, **options: Any) -> None:
        from pyomo_process.batch.transformations import to_grid

        to_grid(model, **configured(self.CONFIG, options).value())
