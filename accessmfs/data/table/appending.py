"""Putting a second file's rows under the first's."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from accessmfs.data.formats.cells.numbers import MISSING_NUMBERS
from accessmfs.data.formats.raw_table import TRUTH, Table, listing
from accessmfs.data.options import ReadOptions
from accessmfs.data.table.roles.identifiers import why_left_out
from accessmfs.errors import InputError, closest
from accessmfs.numerics.arrays import to_dense


def appended(
    tables: list[Table], labels: list[int], options: ReadOptions, notes: list[str]
) -> Table:
    """One table, with the columns of the first."""
    table = tables[0]
    for other in tables[1:]:
        table = _append_rows(table, _matched(table, other, labels, options, notes))
    return table


def _dispensable(table: Table, names: list[str], options: ReadOptions) -> set[str]:
    """Those of the names that would not be features."""
    dropped = table.find_present(options.drop)
    needed = table.find_present([str(name) for name in (options.groups, options.time) if name])
    places = {name: index for index, name in enumerate(table.names)}
    return {
        name
        for name in names
        if places[name] not in needed
        and (places[name] in dropped or why_left_out(table, places[name]))
    }


def respelled(names: list[str], known: list[str]) -> list[str]:
    """Names that differ from a known one only in case become that one."""
    theirs, ours = set(names), set(known)
    spare = {name.casefold(): name for name in known if name not in theirs}
    return [name if name in ours else spare.pop(name.casefold(), name) for name in names]


def _matched(
    first: Table, second: Table, labels: list[int], options: ReadOptions, notes: list[str]
) -> Table:
    """`second` with the columns of `first`, found by name. Labels that it lacks are unknown."""
    if first.names == second.names:
        return second
    label_names = {first.names[index] for index in labels}
    if not (first.has_header and second.has_header):
        features = [name for name in first.names if name not in label_names]
        for names in (first.names, features):
            if len(names) == len(second.names) and not second.has_header:
                second = replace(second, names=names)
                notes.append(f"{second.source} has no header, so its columns are taken in order.")
    second = replace(second, names=respelled(second.names, first.names))
    places = {name: index for index, name in enumerate(second.names)}
    absent = [name for name in first.names if name not in places and name not in label_names]
    extra = sorted(places.keys() - set(first.names), key=places.__getitem__)
    unknown = [name for name in first.names if name in label_names and name not in places]
    unused = _dispensable(first, absent, options)
    if lacking := [name for name in absent if name not in unused]:
        guess = closest(lacking[0], extra)
        raise InputError(
            f"{second.source} must have the columns of {first.source}, but lacks "
            f"{listing(lacking)}." + (f' It has "{guess}".' if guess else " See drop=.")
        )
    unused = _dispensable(second, extra, options)
    for name in extra if unknown else ():
        if name not in unused and (closest(name, unknown, 0.7) or second.is_binary(places[name])):
            raise InputError(
                f'{second.source} lacks the label(s) {listing(unknown)}, and has "{name}". '
                f'Rename that column, or give drop="{name}".'
            )
    if extra:
        notes.append(f"left out, as only {second.source} has them: {listing(extra)}.")
    if unknown:
        whole = len(unknown) == len(labels)
        what = "labels, so its rows are unlabelled" if whole else f"{listing(unknown)}: unknown"
        notes.append(f"{second.source} has no {what}.")
    return _rearranged(second, first.names, [places.get(name) for name in first.names])


def _rearranged(table: Table, names: list[str], origins: list[int | None]) -> Table:
    n, width = table.values.shape
    gap, order = np.full((n, 1), np.nan), [width if old is None else old for old in origins]
    if sparse.issparse(table.values):
        values = sparse.hstack([table.values, sparse.csc_array(gap)], "csc")[:, order]
    else:
        values = np.hstack([table.values, gap])[:, order]

    def moved(by_column: dict) -> dict:
        return {new: by_column[old] for new, old in enumerate(origins) if old in by_column}

    return Table(
        table.source,
        names,
        values,
        levels=moved(table.levels),
        free_text=set(moved(dict.fromkeys(table.free_text))),
        faults=moved(table.faults),
        errors=moved(table.errors),
        types=moved(table.types),
        lines=table.lines,
        blank_rows=table.blank_rows,
        written=lambda new: ["?"] * n if (old := origins[new]) is None else table.written(old),
    )


def _append_rows(first: Table, second: Table) -> Table:
    """The tables have the same columns."""
    n, both = first.values.shape[0], replace(first)
    both.parts = [*first.parts, (n, second.source)]
    both.lines = [*first.lines, *second.lines] if len(first.lines) and len(second.lines) else ()
    both.blank_rows = [*first.blank_rows, *(n + row for row in second.blank_rows)]
    both.free_text = first.free_text | second.free_text
    both.faults, both.errors = second.faults | first.faults, second.errors | first.errors
    both.types = second.types | first.types
    for index in first.levels.keys() | second.levels.keys():
        if first.levels.get(index) != second.levels.get(index):
            _share_levels(first, second, index, both.faults)
    if sparse.issparse(first.values) or sparse.issparse(second.values):
        both.values = sparse.vstack([sparse.csc_array(t.values) for t in (first, second)], "csc")
    else:
        both.values = np.vstack([first.values, second.values])
    # The parts keep views of the whole, so that their own values can be freed.
    if not sparse.issparse(both.values):
        first.values, second.values = both.values[:n], both.values[n:]
    both.written = lambda index: first.cells(index) + second.cells(index)
    return both


def _fits_numbers(level: str) -> bool:
    """As the codes 01067 and 10115 do, or yes and 1."""
    return level.isdecimal() or level.casefold() in TRUTH or level.casefold() in MISSING_NUMBERS


def _share_levels(first: Table, second: Table, index: int, faults: dict[int, str]) -> None:
    if index not in second.levels and np.isnan(second.column(index)).all():
        return
    positions: dict[str, int] = {}
    for table, other in ((first, second), (second, first)):
        levels, codes = table.coded(index)
        if (
            levels
            and index not in table.levels
            and not all(map(_fits_numbers, other.levels[index]))
        ):
            name = table.names[index]
            faults[index] = (
                f'column "{name}" has numbers in {table.source} and text in {other.source}.'
            )
        table.values = to_dense(table.values)
        shared = [positions.setdefault(level, len(positions)) for level in levels]
        table.values[:, index] = np.array([*shared, np.nan])[codes]
    first.levels[index] = second.levels[index] = list(positions)
