"""The constructive results of Hosseini, Igarashi and Searns, "Fair Division of Time" (2020), a module each."""

from typing import TYPE_CHECKING, Any

from scheduler.protocols.run import STRAWMAN, ProtocolRun, run_protocol

if TYPE_CHECKING:
    from scheduler.protocols.guarantees import GUARANTEES

__all__ = ["GUARANTEES", "STRAWMAN", "ProtocolRun", "run_protocol"]


def __getattr__(name: str) -> Any:
    # A goal needs the problem schema, which a worker that only runs a protocol can do without.
    if name == "GUARANTEES":
        from scheduler.protocols.guarantees import GUARANTEES

        return GUARANTEES
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
