"""The example plants, by the names that `pyomo-process example` takes."""

from .dairy import dairy
from .dye_works import dye_works
from .kondili import kondili
from .paint_shop import paint_shop
from .pigment_network import pigment_network
from .polymer_line import polymer_line
from .resin_works import resin_works
from .westenberger_kallrath import westenberger_kallrath

EXAMPLES = {
    "westenberger-kallrath": westenberger_kallrath,
    "paint-shop": paint_shop,
    "dairy": dairy,
    "dye-works": dye_works,
    "polymer-line": polymer_line,
    "kondili": kondili,
    "resin-works": resin_works,
    "pigment-network": pigment_network,
}
