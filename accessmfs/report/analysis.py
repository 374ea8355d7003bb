"""Everything that a report works out once, and then prints, draws and writes."""

from collections import defaultdict
from collections.abc import Iterator

from accessmfs.evaluation.names import PAPER_METRICS
from accessmfs.experiment.store.trials import Store
from accessmfs.report.claims import departures
from accessmfs.report.claims.conditions import Premise
from accessmfs.report.claims.paper import verdicts
from accessmfs.report.scores import against_random, statistics
from accessmfs.report.scores.curves import Curves
from accessmfs.report.scores.findings import TUNINGS, Findings
from accessmfs.report.scores.leaderboard import (
    design_caveat,
    design_sets,
    leaderboard,
    leading_block,
)
from accessmfs.report.scores.scope import listing
from accessmfs.report.scores.statistics import Block
from accessmfs.report.tables import scores as tables


class Analysis:
    def __init__(self, findings: Findings, premise_store: Store | None = None) -> None:
        self.findings = findings
        self.blocks = {
            (tuning, metric): block
            for tuning in dict.fromkeys((*TUNINGS, *findings.tunings))
            for metric in PAPER_METRICS
            if (block := statistics.complete_block(findings, metric, tuning))
        }
        self.shown_blocks = [
            b for t in findings.tunings for b in self.blocks.values() if b.tuning == t
        ]
        self.comparisons = {
            (block.tuning, block.metric): statistics.paired_comparisons(block, findings.focus)
            for block in self.shown_blocks
        }
        self.leading = leading_block(findings)
        self.metric = self.leading.metric if self.leading else "AP"
        self.leaderboard = leaderboard(findings, self.leading) if self.leading else []
        self.curves = Curves(findings, [entry.method for entry in self.leaderboard])
        self.design_caveat = design_caveat(findings, self.leading) if self.leading else ""
        self.departure, self.verdicts, self.premise = "", [], None
        if findings.papers_data:
            if reasons := list(departures.of_tables(findings)):
                self.departure = (
                    "This is not the paper's whole experiment, so it gives no verdict on the "
                    f"paper's results: it has {listing(reasons)}."
                )
            self.verdicts = [v.withheld(self.departure) for v in verdicts(findings, self.curves)]
            self.premise = Premise(findings, premise_store or findings.store)
        self.margins = against_random.margins(findings)
        self.paper_tables = {
            (tuning, number): tables.paper_table(findings, number, tuning)
            for tuning in TUNINGS
            for number in tables.TABLE_METRICS
        }
        self.score_tables = {
            (tuning, metric): tables.score_table(findings, metric, tuning)
            for tuning in findings.tunings
            for metric in PAPER_METRICS
        }
        self.notes = [*findings.notes, *self._left_out()]
        if earlier := [findings.title(m) for m in findings.methods if m in self.curves.earlier]:
            self.notes.append(
                f"The curves of {listing(earlier)} use the trials that are stored, whose setting "
                "or number of repeats may differ from the tables'."
            )

    @property
    def design_remark(self) -> str:
        """What follows "this project's own" in a legend."""
        if not (self.leading and self.design_caveat):
            return ""
        is_all = len(design_sets(self.findings, self.leading)) == len(self.leading.datasets)
        return f", designed on {'these' if is_all else 'some of these'} sets"

    def _left_out(self) -> Iterator[str]:
        """One note for each different gap in the statistics."""
        gaps = defaultdict(list)
        for block in self.shown_blocks:
            for gap in _gaps(self.findings, block):
                gaps[gap].append(block)
        for gap, blocks in gaps.items():
            metrics = dict.fromkeys(block.metric for block in blocks)
            tunings = dict.fromkeys(block.tuning for block in blocks)
            where = f" by {listing(metrics)}" * (len(metrics) < len(PAPER_METRICS))
            where += f" under {listing(tunings)} tuning" * (
                len(tunings) < len(self.findings.tunings)
            )
            yield f"Ranks and tests{where} leave out {gap}"


def _gaps(findings: Findings, block: Block) -> Iterator[str]:
    advice = "methods=[...] and datasets=[...] choose what is compared."
    absent = [findings.data[name] for name in findings.datasets if name not in block.datasets]
    undefined = [data for data in absent if data.labels == 1 and block.metric != "MaF"]
    if undefined:
        yield f"{listing(data.title for data in undefined)}: these metrics need several labels."
    if titles := [data.title for data in absent if data not in undefined]:
        yield f"{listing(titles)}, where not every method has a result. {advice}"
    if titles := [findings.title(name) for name in findings.ranked if name not in block.methods]:
        yield f"{listing(titles)}, for lack of results on the data sets used. {advice}"
