"""The metrics and classifiers by name, importable without the numerical libraries."""

PAPER_METRICS = ("AP", "MaF", "RL", "OE")
METRICS = (*PAPER_METRICS, "MiF", "HL", "Coverage")
HIGHER_IS_BETTER = frozenset({"AP", "MaF", "MiF"})
CLASSIFIERS = ("mlknn", "binary_relevance", "classifier_chain")


def direction(metric: str) -> int:
    """The sign that makes a higher value better."""
    return 1 if metric in HIGHER_IS_BETTER else -1
