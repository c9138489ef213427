"""What the verifier finds about a roster, beyond what it finds about any schedule."""

from pydantic import BaseModel


class RosterFacts(BaseModel, frozen=True):
    unfilled: int = 0
