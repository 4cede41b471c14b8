"""When a unit is cleaned. A cleaning's length depends on the next batch, so it is mostly booked
with that one. But a spell may have reserved its cleaning's resources ahead."""

from pyomo_process.solving.compiled.jit import inlined

from ..tables import HEAD, Network, Row, Table, Timeline
from ..units import changeover
from .calendars import first_opening, take
from .tables import Site


@inlined
def left_by(network: Network, site: Site, spells: Table, unit: int, row: int) -> Row:
    """The member that a spell leaves on its unit. At the head, that is the Last task, if any."""
    return network.members[site.units[unit].last_member if row == HEAD else spells[row].member]


@inlined
def cleaning_between(network: Network, first: Row, second: Row) -> float:
    if first.duration == 0:
        return 0.0  # Nothing has run yet.
    time: float = max(changeover(network, first, second), first.least_cleaning)
    return time


@inlined
def needs_resources(dirty: Row) -> bool:
    needs: bool = dirty.end_run_need < dirty.end_need
    return needs


@inlined
def cleaning_start(
    site: Site, events: Table, unit: Row, dirty: Row, row: int, wish: tuple[float, float]
) -> float:
    """After the spell in `row`. `wish` is when the unit is free, and the length needed."""
    free, length = wish
    if 0 < length <= site.fits[row].after_length and needs_resources(dirty):
        reserved: float = site.fits[row].after
        return reserved
    needs = (dirty.end_run_need, dirty.end_need)
    return first_opening(site, events, unit, needs, (free, length, 0.0))


@inlined
def book_cleaning(
    site: Site,
    timeline: Timeline,
    unit: Row,
    dirty: Row,
    row: int,
    cleaning: tuple[float, float],
    position: int,
) -> None:
    """Given its start and length, unless the spell in `row` has reserved it."""
    if cleaning[1] > site.fits[row].after_length:
        take(site, timeline, unit, (dirty.end_run_need, dirty.end_need), cleaning, position)
