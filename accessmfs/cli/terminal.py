"""Tables for the person at the terminal."""

from collections.abc import Iterable, Sequence
from typing import Any

from accessmfs.experiment.store.records import describe_point


def format_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [header, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    padded = (
        [cell.ljust(width) for cell, width in zip(line, widths, strict=True)] for line in lines
    )
    return "\n".join("  ".join(cells).rstrip() for cells in padded)


def format_score(mean: float | None, std: float | None = None) -> str:
    if mean is None or mean != mean:
        return "-"
    return f"{mean:.4f}" if std is None or std != std else f"{mean:.4f} ± {std:.4f}"


def format_points(points: dict[str, Any] | list[dict[str, Any]]) -> str:
    """One point, or the most common of the repeats' points."""
    if isinstance(points, dict):
        return describe_point(points)
    commonest = max(points, key=points.count)
    return f"{describe_point(commonest)} (chosen {points.count(commonest)} of {len(points)} times)"
