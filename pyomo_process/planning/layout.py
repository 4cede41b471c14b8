"""Where things are in a plant."""

from pyomo_process.plant import Plant
from pyomo_process.plant.networks import homes, plants_of
from pyomo_process.plant.time_step import time_step


class Layout:
    """A plant that is no network is one site, whose name is ''."""

    def __init__(self, plant: Plant) -> None:
        self.units = {mode.unit: plant.units_of(mode.unit) for mode in plant.modes()}
        """By routing."""
        self.sites = {routing: set(plants_of(plant, routing)) for routing in self.units}
        self.site_of = {name: unit.plant or "" for name, unit in plant.units.items()}
        self.all_sites = list(dict.fromkeys(self.site_of.values()))
        self.homes = homes(plant)
        self.area = self._areas(plant)
        """By unit. No routing joins two areas, so each can be checked alone."""
        self.units_by_area: dict[str, list[str]] = {}
        for unit, area in self.area.items():
            self.units_by_area.setdefault(area, []).append(unit)
        self.step = plant.time_step if plant.problem == "lot-sizing" else time_step(plant)

    def _areas(self, plant: Plant) -> dict[str, str]:
        joined = {site: site for site in self.all_sites}
        for sites in (sites for sites in self.sites.values() if len(sites) > 1):
            areas = {joined[site] for site in sites}
            joined = {site: min(areas) if area in areas else area for site, area in joined.items()}
        return {unit: joined[site] for unit, site in self.site_of.items()}
