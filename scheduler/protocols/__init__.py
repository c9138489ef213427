"""The constructive results of Hosseini, Igarashi and Searns, "Fair Division of Time" (2020), and further protocols."""

from scheduler.protocols.guarantees import APPROXIMATE, GUARANTEES
from scheduler.protocols.run import STRAWMAN, ProtocolRun, run_protocol

__all__ = ["APPROXIMATE", "GUARANTEES", "STRAWMAN", "ProtocolRun", "run_protocol"]
