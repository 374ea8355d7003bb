import json
import lzma

from accessmfs.experiment.planning.best_settings import settings_in, shipped_settings
from accessmfs.experiment.store.export import EXPORT_NAME
from accessmfs.experiment.store.records import TEST, Outcome, Study
from accessmfs.experiment.store.trials import Store, TrialKey
from tests.support.commands import ROOT


def test_the_shipped_settings_are_those_of_the_committed_sweep():
    """If this fails, run scripts/best_settings.py. Only scores are read, which is quicker."""
    with lzma.open(ROOT / "results" / EXPORT_NAME, "rt") as lines, Store(None) as store:
        for line in lines:
            if line.startswith('{"study"'):
                store.add_study(Study.from_json(json.dumps(json.loads(line)["study"])))
            elif line.startswith('{"context"'):
                context = json.dumps(json.loads(line)["context"])
            elif line.startswith("[") and f',"{TEST}",' in line:
                params, repeat, stage, *_, scores, _ = json.loads(line)
                found = Outcome({int(count): values for count, values in scores.items()})
                store.add_trial(TrialKey(context, json.dumps(params), repeat, stage), found)
        assert settings_in(store) == shipped_settings() != {}
