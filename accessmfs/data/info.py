"""The description of a data set that is stored with its results."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DataInfo:
    """What is recorded about a data set with its results."""

    name: str
    title: str
    kind: str
    checksum: str
    rows: int
    labelled: int
    features: int
    labels: int
    cardinality: float
    groups: str = ""  # the column, if splits keep groups together
    time: str = ""  # likewise, if they score the latest rows

    @property
    def splitting(self) -> str:
        """How its splits differ from random ones, if they do."""
        ways = {"time": self.time, "group": self.groups}
        return " and ".join(f'by {way} ("{column}")' for way, column in ways.items() if column)
