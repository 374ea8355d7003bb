"""accessmfs-report."""

import argparse
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from accessmfs.cli.config import parse_settings
from accessmfs.config.loading import as_yaml, load_config
from accessmfs.errors import InputError
from accessmfs.experiment.exchange import EXPORT_NAME, import_trials
from accessmfs.experiment.store import STORE_NAME, Store
from accessmfs.folders import refuse_to_replace, writable_folder
from accessmfs.report.analysis_figures import draw_analysis_figures
from accessmfs.report.claims import verdicts
from accessmfs.report.findings import TUNINGS, Findings
from accessmfs.report.gallery import Gallery
from accessmfs.report.page import cell_counts, write_page
from accessmfs.report.paper_figures import draw_paper_figures
from accessmfs.report.statistics import write_statistics
from accessmfs.report.tables import holds_tables, write_tables

logger = logging.getLogger(__name__)


def _trials_file(results: str | None) -> Path:
    if not results:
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
            import_trials(store, path)
        yield store


def main(arguments: argparse.Namespace) -> int:
    words = [word if "=" in word else f"results={word}" for word in arguments.overrides]
    config = load_config("report", parse_settings(words), arguments.config_dir)
    if arguments.cfg:
        print(as_yaml(config), end="")
        return 0
    path = _trials_file(config["results"])
    folder = writable_folder(config["out"] or path.parent)
    if not holds_tables(folder):
        written = ("index.html", "table[1-5].csv", "table[1-5].tex", "comparison.csv", "ranks.csv")
        refuse_to_replace(folder, written, "a report")
    with _opened(path) as store:
        findings = Findings(store, config["ratio"], config["n_features"])
        write_tables(findings, folder)
        write_statistics(findings, folder)
        gallery, judged = Gallery(folder / "figures"), verdicts(findings)
        draw_paper_figures(findings, gallery)
        draw_analysis_figures(findings, gallery)
        gallery.render()
        write_page(findings, judged, gallery.pictures, folder / "index.html")
    for note in findings.notes:
        logger.info("note: %s", note)
    for item in judged:
        print(f"({item.letter}) {item.verdict + ':':15}{item.claim}")
    for tuning in TUNINGS:
        measured, total = cell_counts(findings, tuning)
        print(f"Tables 2-5, {tuning} tuning: {measured} of {total} cells measured.")
    logger.info("Wrote the tables, %d figures and %s", len(gallery.pictures), folder / "index.html")
    return 0
