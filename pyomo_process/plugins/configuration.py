"""Options, as Pyomo declares them."""

from collections.abc import Mapping
from typing import Any

from pyomo_process.plant import InputError
from pyomo_process.plant.faults import did_you_mean


def configured(defaults: Any, options: Mapping[str, Any]) -> Any:
    """A copy of a ConfigDict with the options set."""
    config = defaults(preserve_implicit=True)
    for name, value in options.items():
        if name not in config:
            known = f"Choose from: {', '.join(config)}.{did_you_mean(name, config)}"
            raise InputError(f"There is no option '{name}'. {known}")
        try:
            config[name] = value
        except ValueError as error:
            reason = str(error).splitlines()[-1].strip()
            raise InputError(f"The option {name} cannot be {value!r}: {reason}.") from None
    return config
