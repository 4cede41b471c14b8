"""The genetic algorithm of Berning et al., section 2.5."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pyomo_process.solving.compiled.records import Table
from pyomo_process.solving.options import Span, ensure_allowed

from .encoding import Encoding
from .kernel.tables import NONE, Genome
from .walker import due_date_genome

_ADAPTATION = 1.25
_FREE_GENE = 0.5
"""The chance that a mutated gene leaves its routing to the decoder."""


@dataclass(frozen=True, kw_only=True)
class Breeding:
    population: int = 40
    survivors: int = 4
    selection: str = "best"
    keep_survivors: bool = True
    recombination: float = 0.6
    local_search: float = 0.95


def breeding_from(options: Mapping[str, Any]) -> Breeding:
    allowed: dict[str, Span | tuple[Any, ...]] = {
        "population": Span(2, 10_000),
        "survivors": Span(1, 10_000),
        "selection": ("best", "stochastic"),
        "keep_survivors": (True, False),
        "recombination": Span(0.0, 1.0),
        "local_search": Span(0.0, 1.0),
    }
    ensure_allowed("genetic", options, allowed)
    return Breeding(**options)


def exchange(sequence: Table, first: int, second: int, _: int) -> None:
    sequence[[first, second]] = sequence[[second, first]]


def invert(sequence: Table, first: int, second: int, _: int) -> None:
    low, high = sorted((first, second))
    sequence[low : high + 1] = sequence[low : high + 1][::-1].copy()


def move(sequence: Table, first: int, second: int, length: int) -> None:
    """The `length` elements at the first position's end of the span go to its other end."""
    low, high = sorted((first, second))
    sequence[low : high + 1] = np.roll(
        sequence[low : high + 1], -length if first == low else length
    )


def insert(sequence: Table, first: int, second: int, _: int) -> None:
    move(sequence, first, second, 1)


MUTATIONS = exchange, invert, insert, move


@dataclass(frozen=True, eq=False)
class Individual:
    genome: Genome
    traits: Table
    """They adapt: the numbers of mutations of the sequence and of the genes, the longest step, the
    decoder's reach, and the weight of each of the `MUTATIONS`."""
    cost: float = math.inf

    @property
    def reach(self) -> float:
        """Below a tenth, the decoder merges no campaigns."""
        return float(self.traits[3]) if self.traits[3] > 0.1 else 0.0


def recombined(first: Individual, second: Individual, cut: int) -> Individual:
    """The chains up to the cut come from the first, with their routings."""
    chains, sequence, genes = first.genome
    is_early = np.zeros(len(chains), bool)
    is_early[sequence[:cut]] = True
    rest = second.genome.sequence[~is_early[second.genome.sequence]]
    links = np.diff(chains["first_gene"], append=len(genes))
    genes = np.where(np.repeat(is_early, links), genes, second.genome.genes)
    genome = Genome(chains, np.concatenate([sequence[:cut], rest]), genes)
    return Individual(genome, (first.traits + second.traits) / 2)


class Population:
    def __init__(self, encoding: Encoding, breeding: Breeding, random: np.random.Generator) -> None:
        self._encoding, self._breeding, self._random = encoding, breeding, random
        network = encoding.network
        materials = network.materials[network.orders["material"][encoding.chains["first_order"]]]
        links = [network.links[each["first_link"] : each["end_link"]] for each in materials]
        tasks = network.tasks[np.concatenate([network.links[:0], *links])]
        self._routings = tasks["end_mode"] - tasks["first_mode"]
        self._survivors: list[Individual] = []

    def evolve(self, decode: Callable[[Individual], float]) -> Iterator[Individual]:
        """Each individual as it is decoded, for ever."""
        brood = self._founders()
        while True:
            decoded = []
            for individual in brood:
                decoded.append(replace(individual, cost=decode(individual)))
                yield decoded[-1]
            self._select(decoded + self._survivors * self._breeding.keep_survivors)
            brood = [self._mutated(self._replicated()) for _ in range(self._breeding.population)]

    def _founders(self) -> list[Individual]:
        """By Due: with routings left to the decoder, and with every first choice."""
        chains, founders = len(self._encoding.chains), []
        for gene, reach in ((NONE, 1.0), (NONE, 0.08), (NONE, 0.4), (0, 0.08)):
            genome = due_date_genome(self._encoding, gene)
            genome.genes[self._routings == 0] = NONE
            founders.append(Individual(genome, np.array([1, 1, chains, reach, 1, 1, 1, 1], float)))
        more = range(self._breeding.population - len(founders))
        return founders + [self._mutated(founders[n % len(founders)], both=True) for n in more]

    def _select(self, individuals: list[Individual]) -> None:
        # Of equal costs one is enough, or copies would crowd out the rest.
        ranked = sorted({each.cost: each for each in individuals}.values(), key=lambda i: i.cost)
        count = min(self._breeding.survivors, len(ranked))
        if self._breeding.selection == "stochastic":
            fitness = np.array([1 / (1e-9 + min(abs(each.cost), 1e30)) for each in ranked])
            chosen = self._random.choice(len(ranked), count, False, fitness / fitness.sum())
            ranked = [ranked[place] for place in chosen]
        self._survivors = ranked[:count]

    def _replicated(self) -> Individual:
        picks = self._random.integers(len(self._survivors), size=2)
        first, second = (self._survivors[int(pick)] for pick in picks)
        if self._random.random() >= self._breeding.recombination:
            return first
        return recombined(first, second, int(self._random.integers(len(first.genome.sequence) + 1)))

    def _mutated(self, parent: Individual, *, both: bool = False) -> Individual:
        random, (chains, sequence, genes) = self._random, parent.genome
        traits = parent.traits * _ADAPTATION ** random.choice([-1.0, 1.0], len(parent.traits))
        traits[:3] = np.clip(traits[:3], 1, max(len(sequence), 1))
        traits[4:] /= traits[4:].sum()
        reorder = random.random() < 0.5 or not len(genes)
        if (both or reorder) and len(sequence) > 1:
            sequence = sequence.copy()
            for kind in random.choice(len(MUTATIONS), round(traits[0]), p=traits[4:]):
                first, step = int(random.integers(len(sequence))), round(traits[2])
                second = int(
                    random.integers(max(first - step, 0), min(first + step, len(sequence) - 1))
                )
                second += second >= first
                length = int(random.integers(1, abs(second - first) + 1))
                MUTATIONS[kind](sequence, first, second, length)
        if (both or not reorder) and len(genes):
            genes = genes.copy()
            for place in random.integers(len(genes), size=round(traits[1])):
                free = random.random() < _FREE_GENE or not self._routings[place]
                genes[place] = NONE if free else random.integers(self._routings[place])
        return Individual(Genome(chains, sequence, genes), traits)
