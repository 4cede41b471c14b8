"""Mending the list, so that a campaign is finished before its unit turns to anything else."""

from pyomo_process.solving.compiled.jit import compiled, inlined

from ..ordering import clear_the_way, obstacle, relocate, variant_at
from ..tables import NONE, Network, Plan, Row, Timeline

LONGEST_PULL = 4


@compiled
def keep_campaigns(network: Network, plan: Plan, timeline: Timeline, position: int) -> None:
    """If the train at `position` would cut a campaign short, bring on that campaign's next train,
    or what that one needs."""
    count = plan.tally[0].count
    for _ in range(LONGEST_PULL):
        campaign = _interrupted(network, timeline, variant_at(network, plan, position))
        later = position + 1 if campaign != NONE else count
        while later < count and not _serves(network, variant_at(network, plan, later), campaign):
            later += 1
        if later == count:
            return
        relocate(plan.order, later, position)
        if obstacle(network, plan, timeline.events, plan.order[position])[0] != NONE:
            clear_the_way(network, plan, timeline.events, position, True)


@inlined
def _interrupted(network: Network, timeline: Timeline, variant: Row) -> int:
    """Of identical units, another copy may be free to go on."""
    for row in range(variant.first_member, variant.end_member):
        member = network.members[row]
        last = timeline.spells[timeline.spells[1 + member.first_copy].previous]
        campaign: int = network.members[last.member].campaign
        alone = member.end_copy == member.first_copy + 1
        if campaign != NONE and alone and not _serves(network, variant, campaign):
            return campaign
    return NONE


@inlined
def _serves(network: Network, variant: Row, campaign: int) -> bool:
    serves = False
    for row in range(variant.first_member, variant.end_member):
        serves |= network.members[row].campaign == campaign
    return serves
