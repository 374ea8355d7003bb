"""Write docs/examples/mail.csv: a generated, partly labelled spreadsheet. No real mail is in it."""

from pathlib import Path

import numpy as np
import pandas as pd

ROWS = 150
WORDS = {
    "billing": ("invoice", "payment", "refund"),
    "meeting": ("agenda", "calendar"),
    "urgent": ("asap", "deadline"),
}
FILLERS = ("hello", "thanks", "regards", "please", "today", "attached")


def mail() -> pd.DataFrame:
    """Each label makes its own words more frequent. The other columns are noise."""
    rng = np.random.RandomState(0)
    labels = pd.DataFrame({label: rng.rand(ROWS) < 0.35 for label in WORDS}).astype("Int64")
    table = pd.DataFrame({"id": 1000 + np.arange(ROWS)})
    table["folder"] = rng.choice(["inbox", "archive", "sent"], ROWS)
    table["size_kb"] = np.where(rng.rand(ROWS) < 0.03, np.nan, rng.gamma(2, 9, ROWS).round(1))
    for word in FILLERS:
        table[word] = rng.poisson(1, ROWS)
    for label, words in WORDS.items():
        for word in words:
            table[word] = rng.poisson(0.2 + 2 * labels[label].to_numpy(float))
    labels[rng.rand(ROWS) < 0.5] = pd.NA
    return table.join(labels)


if __name__ == "__main__":
    target = Path(__file__).resolve().parent.parent / "docs/examples/mail.csv"
    mail().to_csv(target, index=False, lineterminator="\n")
