"""Lists the preferences of a problem, wherever they are stated."""

from collections.abc import Iterator

from scheduler.problem.statement import Preference, Statement


def all_preferences(problem: Statement) -> Iterator[Preference]:
    """Yields the preferences of each agent, and of each of its wants."""
    for agent in problem.agents:
        yield from agent.preferences
        for want in agent.wants:
            yield from want.preferences
