"""What is said of a claim."""

from collections.abc import Iterable
from typing import NamedTuple

HOLDS, MOSTLY, FAILS, UNKNOWN = "holds", "mostly holds", "does not hold", "not measured"
WITHHELD = "no verdict"


class Verdict(NamedTuple):
    letter: str
    claim: str
    verdict: str
    rule: str
    evidence: str
    table: list[list[str]]  # the first row is the header
    scope: str = ""  # why there is no verdict

    @classmethod
    def unmeasured(cls, letter: str, claim: str, rule: str) -> "Verdict":
        return cls(letter, claim, UNKNOWN, rule, "The trials for this have not been run.", [])

    def withheld(self, reason: str) -> "Verdict":
        """Without its verdict, if there is a reason."""
        if not reason or self.verdict == UNKNOWN:
            return self
        return self._replace(verdict=WITHHELD, scope=reason)


def tally(checks: Iterable[bool]) -> str:
    listed = list(checks)
    return f"{sum(listed)} of {len(listed)}" if listed else "-"
