"""From stored trials to a folder of tables, figures and one page."""

import os
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
from pandas.api.types import is_list_like

from accessmfs.errors import InputError, check_number, note
from accessmfs.evaluation.names import PAPER_METRICS
from accessmfs.experiment.store.export import EXPORT_NAME, PREMISE_NAME, import_trials
from accessmfs.experiment.store.trials import STORE_NAME, Store
from accessmfs.experiment.sweep_result import SweepResult
from accessmfs.files import write_csv, write_text
from accessmfs.folders import refuse_to_replace, writable_folder
from accessmfs.progress import progress
from accessmfs.report.analysis import Analysis
from accessmfs.report.claims.premise import CLAIMS
from accessmfs.report.figures.comparisons import comparison_plots
from accessmfs.report.figures.curves import AXES, curve_plots
from accessmfs.report.figures.font import font_families
from accessmfs.report.figures.layout import SETTINGS, Plot, file_stem
from accessmfs.report.figures.paper import paper_plots
from accessmfs.report.figures.premise import premise_plots
from accessmfs.report.figures.style import save, styled
from accessmfs.report.page import opening
from accessmfs.report.page.rendering import page
from accessmfs.report.scores.findings import TUNINGS, Findings
from accessmfs.report.scores.scope import Request
from accessmfs.report.tables import scores as tables
from accessmfs.report.tables.csv_files import Listing, listings
from accessmfs.report.tables.latex import latex_tables

_FRAMES = ("scores", "leaderboard", "significance", "ranks", "claims")
_SCORE_TABLES = [
    f"{tables.score_stem(m, t)}.tex" for m in PAPER_METRICS for t in (*TUNINGS, "none")
]
_FIGURES = (
    *("lead", "against_random", "leaderboard", "time_against_quality", "paired_differences"),
    *(f"claim_{letter}" for letter in CLAIMS),
    *("oracle_gain", "convergence", *(f"critical_difference_{tuning}" for tuning in TUNINGS)),
    *(f"{axis}_{m}{kind}" for axis in AXES for m in PAPER_METRICS for kind in ("", "_focus")),
)
_WRITTEN = (
    "table[2-5].csv",
    *("index.html", "table1.csv", "table[1-5].tex", "comparison.csv", "significance.tex"),
    *(
        f"{name}.csv"
        for name in (*_FRAMES, "against_random", "redundancy", "premise", "conditions")
    ),
    *(f"figures/{name}.p[nd][gf]" for name in _FIGURES),
    *_SCORE_TABLES,
)


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """What `write_report` wrote.

    Attributes
    ----------
    folder : pathlib.Path
        The folder of the tables, the figures and the page.
    focus : str
        The name of the method that the report is about.
    summary : str
        The sentences that open the page.
    scores, leaderboard, significance, ranks, claims : pandas.DataFrame
        Each has the rows of the CSV file of that name.
    cells : dict of str to (int, int)
        For each tuning, how many cells of Tables 2-5 are measured, and how many there are.
    figures : tuple of pathlib.Path
        The PNG file of each figure. A PDF file is beside it.

    Examples
    --------
    >>> import accessmfs
    >>> swept = accessmfs.sweep(
    ...     datasets=["synthetic"], methods=["correlation"], repeats=2, workers=1, out="one"
    ... )
    >>> report = accessmfs.write_report(swept)
    >>> report.focus, report.page.name
    ('correlation', 'index.html')
    >>> report.scores.metric.tolist()
    ['AP', 'MaF', 'RL', 'OE']
    """

    folder: Path
    focus: str
    summary: str
    scores: pd.DataFrame
    leaderboard: pd.DataFrame
    significance: pd.DataFrame
    ranks: pd.DataFrame
    claims: pd.DataFrame
    cells: dict[str, tables.CellCount] = field(default_factory=dict)
    figures: tuple[Path, ...] = ()

    @property
    def page(self) -> Path:
        """The path of index.html."""
        return self.folder / "index.html"

    def __repr__(self) -> str:
        return f"<Report in {self.folder}: {self.summary}>"


def write_report(
    results: str | os.PathLike[str] | SweepResult,
    *,
    out: str | os.PathLike[str] | None = None,
    focus: str | None = None,
    methods: Sequence[str] | None = None,
    datasets: Sequence[str] | None = None,
    ratio: float | None = None,
    n_features: int | str | None = None,
    protocol: Mapping[str, Any] | None = None,
) -> Report:
    """Write the tables, figures and page of a sweep's stored trials, as accessmfs-report does.

    Nothing is fitted. Whatever the report leaves out is named in a warning, and on the page.

    Parameters
    ----------
    results : str, path or SweepResult
        A sweep's folder, an exported ``.jsonl.xz`` file, or what `sweep` returned, whose ratio and
        feature counts are then the default.
    out : str or path, optional
        Where to write; an earlier report there is replaced. By default, beside the results.
    focus : str, optional
        The method that the report is about. By default Access-MFS, or else your own.
    methods : sequence of str, optional
        The methods to show, in this order. The focus is always shown. By default, all.
    datasets : sequence of str, optional
        The data sets to show, in this order. By default, all.
    ratio : float, optional
        The labelled ratio. By default 0.4 if it is stored, or else the commonest.
    n_features : int or str, optional
        A count, or a percentage such as ``"10%"``. By default 150 if it is stored, or else the
        commonest.
    protocol : dict, optional
        Options of the sweep to show, such as ``{"unlabelled": "none"}``, if the store has several
        protocols. By default the latest with clean data and the paper's unlabelled rows.

    Returns
    -------
    Report
        The paths of what was written, and the main tables as data frames.

    Examples
    --------
    >>> import accessmfs
    >>> methods = ["correlation", "random"]
    >>> swept = accessmfs.sweep(
    ...     datasets=["synthetic"], methods=methods, n_features=20, repeats=2, workers=1, out="two"
    ... )
    >>> report = accessmfs.write_report("two", focus="correlation")
    >>> report.leaderboard.method.tolist()
    ['correlation', 'random']
    """
    if not isinstance(protocol, Mapping | None):
        raise InputError('protocol must name options, as in {"unlabelled": "none"}.')
    if ratio not in (None, 1):  # 1 goes with split=given
        check_number("ratio", ratio, positive=True, below=1)
    swept = results.studies if isinstance(results, SweepResult) else []
    request = Request(ratio, n_features, focus, _names(methods), _names(datasets), swept, protocol)
    path = _trials_file(results)
    folder = writable_folder(Path(out or path.parent))
    premise = path.with_name(PREMISE_NAME)
    has_premise = path.name == EXPORT_NAME and premise.is_file()
    with progress(3, "step") as shown:
        with _opened(path) as store, _opened(premise) if has_premise else nullcontext() as second:
            if not _holds_a_report(folder):
                # A sweep of chosen settings writes Tables 2-5 itself.
                has_tables = folder == path.parent and any(
                    s.method.shortlist for s in store.studies()
                )
                refuse_to_replace(folder, _WRITTEN[has_tables:], "a report")
            shown.advance("reading the scores")
            analysis = Analysis(Findings(store, request), second)
            known = {study.data.name for study in store.studies()}
        shown.advance("writing the tables")
        for text in analysis.notes:
            note(text)
        files = write_tables(analysis, folder)
        shown.advance()
    plots = _write_figures(analysis, folder, known)
    write_text(folder / "index.html", page(analysis, plots, folder))
    frames_by_name = {
        name: pd.DataFrame(files[name].rows, columns=files[name].header) for name in _FRAMES
    }
    return Report(
        folder,
        analysis.findings.focus,
        " ".join(opening.finding(analysis)),
        **frames_by_name,
        cells={tuning: tables.cell_count(analysis.findings, tuning) for tuning in TUNINGS},
        figures=tuple(plot.path(folder) for plot in plots),
    )


def _names(given: Any) -> list[str] | None:
    if given is None:
        return None
    return [str(name) for name in (given if is_list_like(given) else [given])]


def _trials_file(results: Any) -> Path:
    results = getattr(results, "folder", results)
    if not results or not isinstance(results, str | os.PathLike):
        raise InputError("name a sweep's folder, as in: accessmfs-report results=outputs/sweep")
    path = Path(results).expanduser()
    for candidate in (path / STORE_NAME, path / EXPORT_NAME, path):
        if candidate.is_file():
            return candidate
    problem = f"has neither {STORE_NAME} nor {EXPORT_NAME}" if path.exists() else "does not exist"
    raise InputError(f"{path} {problem}. Give the out= folder of an accessmfs-sweep.")


@contextmanager
def _opened(path: Path) -> Iterator[Store]:
    is_store = path.suffix == Path(STORE_NAME).suffix
    with Store(path if is_store else None) as store:
        if not is_store:
            import_trials(store, path, rankings=False)
        yield store


def _holds_a_report(folder: Path) -> bool:
    first, header = folder / "table1.csv", ",".join(tables.DATASET_COLUMNS)
    return first.is_file() and first.read_bytes().startswith(header.encode())


def write_tables(analysis: Analysis, folder: Path) -> dict[str, Listing]:
    files = listings(analysis)
    for name, (header, rows) in files.items():
        write_csv(folder / f"{name}.csv", header, rows)
    for name in _SCORE_TABLES:  # an earlier report's could be mistaken for this one's
        (folder / name).unlink(missing_ok=True)
    for name, text in latex_tables(analysis).items():
        write_text(folder / f"{name}.tex", text)
    return files


def _write_figures(analysis: Analysis, folder: Path, datasets: set[str]) -> list[Plot]:
    for name in (*_FIGURES, *(file_stem(f"sensitivity_{name}") for name in datasets)):
        for suffix in ("png", "pdf"):
            (folder / "figures" / f"{name}.{suffix}").unlink(missing_ok=True)
    plots, kinds = [], (paper_plots, premise_plots, comparison_plots, curve_plots)
    with styled(SETTINGS | {"font.family": font_families()}), progress(len(kinds), "step") as shown:
        for kind in kinds:
            for plot in kind(analysis):
                png = plot.path(folder)
                png.parent.mkdir(exist_ok=True)
                paths = [png, png.with_suffix(".pdf")]
                save(plot.figure, paths)
                for path in paths if kind is curve_plots and plot.name != "convergence" else ():
                    shutil.copyfile(path, path.with_stem(f"{path.stem}_focus"))  # a released name
                plots.append(plot)
            shown.advance("drawing the figures")
    return plots
