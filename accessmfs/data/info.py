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
