"""The example plants, by the names that `pyomo-process example` takes."""

from .paint_shop import paint_shop
from .westenberger_kallrath import westenberger_kallrath

EXAMPLES = {"westenberger-kallrath": westenberger_kallrath, "paint-shop": paint_shop}
