"""Write the partly labelled tables in docs/examples. Nothing in them is real."""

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


def customers(rows: int = 500) -> pd.DataFrame:
    """Calls and tenure drive churn; income and the plan, an upgrade; nothing, a referral."""
    rng = np.random.RandomState(0)
    table = pd.DataFrame({"customer_id": [f"K{number:04}" for number in range(rows)]})
    table["age"] = rng.randint(18, 80, rows)
    table["income"] = np.round(rng.lognormal(10.7, 0.4, rows), -2).astype(int)
    table["calls"], table["tenure"] = rng.poisson(2.5, rows), rng.randint(1, 120, rows)
    table["tenure_years"] = (table.tenure / 12).round()
    table["plan"] = rng.choice(["basic", "plus", "pro"], rows)
    table["region"] = rng.choice([f"R{number:02}" for number in range(40)], rows)
    table["channel"] = rng.choice(["phone", "shop", "web"], rows)
    table["logins"] = rng.poisson(12, rows)
    table["spend"] = np.where(rng.rand(rows) < 0.02, np.nan, rng.gamma(6, 40, rows).round(2))
    leanings = {
        "churn": 0.7 * (table.calls - 3) - (table.tenure - 50) / 35,
        "upgrade": 3 * (np.log(table.income) - 10.9) + 1.8 * (table.plan == "plus") - 0.6,
        "referral": np.full(rows, -0.3),
    }
    labels = pd.DataFrame(
        {name: leaning + 0.5 * rng.standard_normal(rows) > 0 for name, leaning in leanings.items()}
    ).astype("Int64")
    labels[rng.rand(rows) < 0.4] = pd.NA
    return table.join(labels)


if __name__ == "__main__":
    folder = Path(__file__).resolve().parent.parent / "docs/examples"
    for make in (mail, customers):
        make().to_csv(folder / f"{make.__name__}.csv", index=False, lineterminator="\n")
