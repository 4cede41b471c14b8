"""Why a change is not made."""

from pyomo_process.plant import InputError


class RefusedError(InputError):
    """The plan is as it was."""


class StaleError(RefusedError):
    """What the change was based on has changed since."""


class ForbiddenError(RefusedError):
    """The change is not this planner's to make."""
