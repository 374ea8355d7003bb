"""Which one of a store's protocols a report shows. Scores under different ones are never mixed."""

from collections.abc import Mapping, Sequence
from typing import Any

from accessmfs.errors import InputError, unknown
from accessmfs.experiment.store.records import CORRUPTIONS, Protocol, Study

Options = dict[str, Any]  # spelled as a sweep is given them


def _flat(options: Mapping[str, Any], prefix: str = "") -> Options:
    flat: Options = {}
    for key, value in options.items():
        is_nested = isinstance(value, Mapping)
        flat |= _flat(value, f"{prefix}{key}.") if is_nested else {f"{prefix}{key}": value}
    return flat


def options_of(protocol: Protocol) -> Options:
    classifier = dict(protocol.classifier)
    name = classifier.pop("name")
    if name == "mlknn":
        classifier.setdefault("neighbours", "exact")
    shared = {key: getattr(protocol, key) for key in ("seed", "split", "scaling", "unlabelled")}
    corrupt = dict.fromkeys(CORRUPTIONS, 0) | protocol.corrupt
    return _flat(shared | {"classifier": name, name: classifier, "corrupt": corrupt})


def differences(protocol: Protocol, other: Protocol | None = None) -> list[str]:
    """Each option of `protocol` that `other`, by default the paper's, does not have."""
    theirs = options_of(other or Protocol())
    own = options_of(protocol).items()
    return [f"{key}={value}" for key, value in own if theirs.get(key, value) != value]


def _as_request(protocol: Protocol, other: Protocol | None = None) -> str:
    return " ".join(f"protocol.{option}" for option in differences(protocol, other))


def under_one_protocol(
    studies: list[Study], asked: Mapping[str, Any], preferred: Sequence[Sequence[Study]]
) -> tuple[list[Study], list[str]]:
    """The studies under the latest protocol that has the options `asked`, and notes on the rest.

    Clean data with the paper's unlabelled rows comes first, within each group of `preferred`.
    """
    if not studies:
        return [], []
    asked = _flat(asked)
    stored = {" ".join(differences(study.protocol)): study.protocol for study in studies}
    known = {key for protocol in (Protocol(), *stored.values()) for key in options_of(protocol)}
    if strange := asked.keys() - known:
        raise unknown("protocol option", min(strange), known)
    fitting = [s for s in studies if all(options_of(s.protocol).get(k) == asked[k] for k in asked)]
    if not fitting:
        choices = "; ".join(_as_request(p) or "the paper's" for p in stored.values())
        raise InputError(f"there are no results under that protocol. Stored: {choices}.")
    for group in preferred:
        protocols = [study.protocol for study in group]
        fitting = [study for study in fitting if study.protocol in protocols] or fitting
    chosen = min((study.protocol for study in reversed(fitting)), key=_distance)
    kept = [study for study in studies if options_of(study.protocol) == options_of(chosen)]
    others = "; ".join(filter(None, (_as_request(p, chosen) for p in stored.values())))
    shown = " ".join(differences(chosen)) or "the paper's protocol"
    note = f"The tables are under {shown}. For another that is stored, add one of: {others}."
    return kept, [note] * bool(others)


def _distance(protocol: Protocol) -> int:
    return (protocol.split == "given") + (protocol.unlabelled != "test") + len(protocol.corrupt)
