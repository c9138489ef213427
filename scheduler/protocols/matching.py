"""A largest envy-free matching, after Aigner-Horev and Segal-Halevi."""

from collections.abc import Mapping, Sequence


def envy_free_matching(accepts: Mapping[int, Sequence[int]]) -> dict[int, int]:
    """Returns a largest matching of agents to items in which no unmatched agent accepts a matched item.

    Takes a maximum matching, and drops all that alternating paths reach from unmatched agents.
    """
    import networkx as nx

    # Items are the negative nodes. Integers hash alike in every process, so runs repeat.
    graph = nx.Graph()
    graph.add_nodes_from(accepts)
    graph.add_edges_from((agent, ~item) for agent, items in accepts.items() for item in items)
    partner = nx.bipartite.hopcroft_karp_matching(graph, top_nodes=list(accepts))

    waiting = [agent for agent in accepts if agent not in partner]
    dropped = set(waiting)
    while waiting:
        holders = {partner[~item] for item in accepts[waiting.pop()]} - dropped
        dropped |= holders
        waiting.extend(holders)
    return {agent: ~partner[agent] for agent in accepts if agent not in dropped}
