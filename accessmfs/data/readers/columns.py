"""From a table's other columns to numeric features: dropping, expanding and filling."""

import re
import unicodedata

import numpy as np
from scipy import sparse

from accessmfs.data.readers.options import ReadOptions, as_list
from accessmfs.data.readers.table import TRUTH, Table
from accessmfs.errors import InputError
from accessmfs.numerics.arrays import Array, Matrix, to_csr

_ID_NAME = re.compile(
    r"(?i:(.*[-_ .])?(id|idx|uuid|guid|identifier)|id[-_ .].*|index|row|rowid|key|no\.?|nr\.?|#"
    r"|unnamed: 0|row[-_ ]?(no|num|number|name))|.*[a-z](Id|ID)"
)
_FEW = 8  # with fewer rows, values that are all different may be so by chance
_MANY_LEVELS = 20


def _listing(names: list[str]) -> str:
    more = f" and {len(names) - 8:,} more" if len(names) > 8 else ""
    return ", ".join(f'"{name}"' for name in names[:8]) + more


def _is_identifier(table: Table, index: int) -> bool:
    """Also true of free text."""
    has_id_name = bool(_ID_NAME.fullmatch(table.names[index]))
    levels = table.levels.get(index)
    if index in table.free_text:
        return True
    if (levels is None and not has_id_name) or (levels is not None and len(levels) <= 2):
        return False
    column = table.column(index)
    known = column[~np.isnan(column)]
    distinct = len(np.unique(known))
    all_differ = distinct == len(known) > 2
    if levels is None:
        return all_differ and bool(np.all(known == np.round(known)))
    if index in table.faults:  # numbers with a stray word, unless its name says otherwise
        return all_differ and has_id_name
    looks_made_up = all(re.search(r"\D\d|\s", level) for level in levels)
    mostly_differ = distinct > max(_MANY_LEVELS, len(known) / 2)
    return mostly_differ or (all_differ and (distinct >= _FEW or has_id_name or looks_made_up))


def _encode(table: Table, index: int) -> tuple[list[str], Matrix]:
    """A nominal column as 0/1: one column if it has two values, else one for each value."""
    name, column = table.names[index], table.column(index)
    known = np.flatnonzero(~np.isnan(column))
    if index in table.levels:
        levels, codes = table.levels[index], column[known].astype(int)
    else:
        numbers, codes = np.unique(column[known], return_inverse=True)
        levels = [f"{number:.15g}" for number in numbers]
    marks = sparse.csc_array(
        (np.ones(len(known)), (known, codes)), (len(column), max(2, len(levels)))
    )
    names = [f"{name}={level}" for level in levels]
    if len(levels) <= 2:
        first_is_true = bool(levels) and TRUTH.get(levels[0].casefold()) == 1
        all_truths = all(level.casefold() in TRUTH for level in levels)
        names, marks = [name], marks[:, [0 if first_is_true and all_truths else 1]]
    gaps = sparse.csc_array(np.where(np.isnan(column), np.nan, 0)[:, None])
    return names, sparse.csc_array(marks + gaps[:, [0] * len(names)])


def _near_duplicates(levels: list[str]) -> list[str]:
    """Categories that differ only in case, width or a final full stop: probably slips."""
    spellings: dict[str, list[str]] = {}
    for level in levels:
        plain = unicodedata.normalize("NFKC", level).casefold().rstrip(".")
        spellings.setdefault(plain, []).append(level)
    return [level for group in spellings.values() if len(group) > 1 for level in group]


def _fill_missing(X: Matrix, is_missing: Array, columns: Array) -> None:
    """With column means, in place. `columns` is the column of each missing value."""
    values = X.data if sparse.issparse(X) else X
    values[is_missing] = 0
    known = X.shape[0] - np.bincount(columns, minlength=X.shape[1])
    values[is_missing] = (X.sum(axis=0) / np.maximum(known, 1))[columns]


def _cells(X: Matrix, test: np.ufunc) -> tuple[Array, Array, Array]:
    """A mask over the stored values that pass the test, and their rows and columns."""
    if not sparse.issparse(X):
        mask = test(X)
        rows, columns = np.nonzero(mask)
        return mask, rows, columns
    mask = test(X.data)
    return mask, np.searchsorted(X.indptr, np.flatnonzero(mask), "right") - 1, X.indices[mask]


def _usable_columns(
    table: Table, labels: list[int], options: ReadOptions, notes: list[str]
) -> list[int]:
    wanted = table.find_all(as_list(options.keep) + as_list(options.nominal), "keep or nominal")
    unwanted = table.find_all(as_list(options.drop), "drop") - set(labels)
    excluded = unwanted | set(labels)
    others = [index for index in range(len(table.names)) if index not in excluded]
    ids = {index for index in others if index not in wanted and _is_identifier(table, index)}
    if unwanted:
        notes.append(f"dropped as asked: {_listing([table.names[i] for i in sorted(unwanted)])}.")
    if ids:
        found = _listing([table.names[index] for index in sorted(ids)])
        notes.append(f"dropped as identifiers, dates or free text: {found} (keep= keeps one).")
    if not (usable := [index for index in others if index not in ids]):
        raise InputError(f"{table.source} has no feature columns left beside its labels.")
    for index in usable:
        if index in table.faults:
            raise InputError(table.faults[index])
        if table.relation and index in table.free_text:
            raise InputError(
                f'"{table.names[index]}" is declared as text, and cannot be a feature.'
            )
    named_so = [
        table.names[index]
        for index in usable
        if index not in wanted and _ID_NAME.fullmatch(table.names[index])
        if not table.is_binary(index)  # in a bag of words, "id" and "key" are words
    ]
    if named_so:
        notes.append(f"kept, though named like identifiers: {_listing(named_so)} (see drop=).")
    first = table.column(usable[0])
    if (
        usable[0] not in wanted
        and len(first) > _MANY_LEVELS
        and np.all(first[1:] == first[:-1] + 1)
    ):
        name = table.names[usable[0]]
        notes.append(f'"{name}" counts the rows; if it is an identifier, give drop="{name}".')
    return usable


def feature_matrix(
    table: Table, labels: list[int], options: ReadOptions, notes: list[str]
) -> tuple[Matrix, list[str]]:
    """X, dense or CSR as the file was, and the name of each of its columns."""
    usable = _usable_columns(table, labels, options, notes)
    forced = table.find_all(as_list(options.nominal), "nominal")
    nominal = {i for i in usable if i in forced or table.levels.get(i, ["0", "1"]) != ["0", "1"]}
    plain = [index for index in usable if index not in nominal]
    encoded = {index: _encode(table, index) for index in sorted(nominal)}
    names = [table.names[index] for index in plain] + [
        n for own, _ in encoded.values() for n in own
    ]
    origins = plain + [index for index, (own, _) in encoded.items() for _ in own]
    order, blocks = np.argsort(origins, kind="stable"), [block for _, block in encoded.values()]
    if sparse.issparse(table.values):
        X = to_csr(sparse.hstack([table.values[:, plain], *blocks], "csc")[:, order])
    else:
        size = len(table.values) * len(names)
        options.require_within("max_cells", size, f"{table.source} expands to {size:,} cells")
        X = np.take(table.values, plain, axis=1)
        if blocks:
            X = np.take(np.hstack([X, sparse.hstack(blocks).toarray()]), order, axis=1)
    names, origins = [names[place] for place in order], [origins[place] for place in order]

    if expanded := [table.names[index] for index, (own, _) in encoded.items() if len(own) > 1]:
        notes.append(f"expanded to one column for each value: {_listing(expanded)}.")
    for index in encoded:
        if alike := _near_duplicates(table.levels.get(index, [])):
            notes.append(f'"{table.names[index]}" has {_listing(alike)}, which are kept apart.')
    _, rows, columns = _cells(X, np.isinf)
    if len(rows):
        raise InputError(f'{table.where(rows[0])}: column "{names[columns[0]]}" is infinite.')
    is_missing, rows, columns = _cells(X, np.isnan)
    if len(rows):
        with np.errstate(over="ignore"):
            _fill_missing(X, is_missing, columns)
        sources = np.array(origins)[columns]
        count = len(np.unique(sources * X.shape[0] + rows))
        found = _listing([table.names[index] for index in np.unique(sources)])
        notes.append(f"filled {count} missing value(s) with the column mean, in {found}.")
    return X, names
