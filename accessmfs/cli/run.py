"""accessmfs-run."""

import argparse
import logging
import shlex
from pathlib import Path

from accessmfs.cli.config import parse_runs
from accessmfs.cli.entry import FAILED
from accessmfs.cli.run_output import save_convergence, summary
from accessmfs.config.loading import as_yaml
from accessmfs.data.sources import Source
from accessmfs.experiment.planning.request import Request
from accessmfs.experiment.run import Run
from accessmfs.folders import claimed_folder

logger = logging.getLogger(__name__)


def main(arguments: argparse.Namespace) -> int:
    combinations = list(parse_runs(arguments.overrides, arguments.multirun))
    command = shlex.join(arguments.command_line)
    requests = [Request(arguments.config_dir, command).compose("run", s) for s in combinations]
    if arguments.cfg:
        print("---\n".join(as_yaml(request.config) for request in requests), end="")
        return 0
    sources: dict[str, Source] = {}
    runs = [Run(request, sources) for request in requests]
    out, failures = requests[0].config["out"], 0
    with claimed_folder(
        out, "multirun" if arguments.multirun else runs[0].label, runs[0].marks
    ) as top:
        if not arguments.multirun:
            return FAILED if _execute(runs[0], top) else 0
        for number, (settings, run) in enumerate(zip(combinations, runs, strict=True)):
            print(f"#{number}: " + " ".join(f"{key}={value}" for key, value in settings))
            with claimed_folder(top / str(number), "", run.marks) as folder:
                failures += _execute(run, folder)
            print(flush=True)
    return FAILED if failures else 0


def _execute(run: Run, folder: Path) -> int:
    result = run.execute(folder)
    save_convergence(result)
    print(summary(result))
    logger.info("Results are in %s", folder)
    if result.failures:
        logger.error("error: %d trial(s) failed; trials.csv has the errors.", result.failures)
    return result.failures
