"""accessmfs-report."""

import argparse
import logging

from accessmfs.cli.config import parse_settings
from accessmfs.config.loading import as_yaml, load_config

logger = logging.getLogger(__name__)


def main(arguments: argparse.Namespace) -> int:
    words = [word if "=" in word else f"results={word}" for word in arguments.overrides]
    config = load_config("report", parse_settings(words), arguments.config_dir)
    if arguments.cfg:
        print(as_yaml(config), end="")
        return 0
    from accessmfs.report.claims.verdict import WITHHELD
    from accessmfs.report.writing import write_report

    report = write_report(**{key: value for key, value in config.items() if key != "choices"})
    print(report.summary)
    for item in report.claims.itertuples():
        # The evidence opens with the reason for having no verdict.
        reason = item.evidence.split(". ")[0].rstrip(".")
        is_news = item.verdict == WITHHELD and reason not in report.summary
        print(f"({item.letter}) {f'{item.verdict}:':15}{item.claim}" + is_news * f" {reason}.")
    for tuning, (measured, total) in report.cells.items():
        print(f"Tables 2-5, {tuning} tuning: {measured} of {total} cells measured.")
    own = report.scores.method[report.scores.status == "user"].tolist()
    if (others := [name for name in own if name != report.focus]) and config["focus"] is None:
        which = "another of your methods" if report.focus in own else "your own method"
        logger.info("For a report about %s, add focus=%s", which, others[0])
    logger.info("Wrote the tables, %d figures and %s", len(report.figures), report.page)
    return 0
