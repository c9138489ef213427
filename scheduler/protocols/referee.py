"""The referee of one run: puts queries, hands out pieces and keeps the trace."""

from collections.abc import Callable
from fractions import Fraction

from scheduler.cake import Cake
from scheduler.errors import NotApplicable
from scheduler.protocols.oracle import Oracle
from scheduler.protocols.pieces import Piece, Stretch, joined, merge_disjoint
from scheduler.protocols.trace import Action, Step
from scheduler.protocols.valuations import Valuations


class Referee:
    """The state of one run of a protocol. `lanes` is the cake with its layers merged as far as they can be."""

    def __init__(self, cake: Cake, on_query: Callable[[], None] = lambda: None) -> None:
        self.cake = cake
        self.on_query = on_query
        self.valuations = Valuations(cake)
        self.ask = Oracle(self.valuations, on_query)
        self.agents = list(range(len(cake.agents)))
        self.given: list[list[Stretch]] = [[] for _ in self.agents]
        self.steps: list[Step] = []
        rooms = [(layer.resource, layer.seat) for layer in cake.layers]
        self.lanes = merge_disjoint(self.valuations.layers, rooms)
        if len(self.lanes) < len(cake.layers):
            says = f"Layers that never overlap are merged: {len(cake.layers)} become"
            self.note("merge", f"{says} {len(self.lanes)}.")

    def note(
        self,
        action: Action,
        says: str,
        *agents: int,
        at: Fraction | None = None,
        piece: Piece = (),
        share: float | None = None,
    ) -> None:
        self.steps.append(Step(action, says, agents, at, joined(piece), share))

    def give(self, agent: int, piece: Piece, action: Action = "take", verb: str = "takes") -> None:
        """Hand a piece over. The share in the trace is for the reader, and costs no query."""
        self.given[agent] += piece
        share = self.valuations.share(agent, self.valuations.value(agent, piece))
        says = f"{{who}} {verb} {{piece}}, a share of {{share}}."
        self.note(action, says, agent, piece=piece, share=share)

    def require_agents(self, count: int) -> None:
        if len(self.agents) != count:
            raise NotApplicable(f"it is for exactly {count} agents, and this problem has {len(self.agents)}")

    def require_at_most(self, layers: int) -> None:
        if len(self.lanes) > layers:
            raise NotApplicable(
                f"it is for at most {layers} layers open at once, and this problem has {len(self.lanes)}"
            )

    def require_an_agent_per_layer(self) -> None:
        if len(self.lanes) > len(self.agents):
            raise NotApplicable(
                f"it hands out everything, which takes an agent for each of the "
                f"{len(self.lanes)} layers open at once, and this problem has {len(self.agents)}"
            )

    def require_equal_weights(self) -> None:
        if len(set(self.cake.weights.tolist())) > 1:
            raise NotApplicable("it gives equal shares, and the agents' weights differ")
