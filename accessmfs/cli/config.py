"""Reading key=value arguments, with a plain message for every mistake."""

import itertools
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from accessmfs.config.loading import Setting, Whole
from accessmfs.config.schema import NAME_KEYS, TEXT_KEYS
from accessmfs.errors import InputError

_LISTS_OF_NAMES = ("datasets", "methods", "rerun")


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def _names(text: str) -> Any:
    if re.fullmatch(r"[+-]?\d+", text):
        return int(text)
    if text.startswith("[") and text.endswith("]"):
        items = re.findall(r"""\s*("[^"]*"|'[^']*'|[^,]+)\s*(?:,|$)""", text[1:-1])
        return [_unquoted(item.strip()) for item in items]
    return _unquoted(text)


def _values(argument: str) -> tuple[str, list[Any]]:
    """The key, and its value or the several that it sweeps."""
    key, has_value, text = argument.partition("=")
    if not has_value or not key:
        advice = "Write key=value; --help lists the keys."
        if os.path.isfile(argument):
            advice = f"For your own file, give dataset={argument}."
        raise InputError(f'"{argument}" is not an option. {advice}')
    key = key.lstrip("+")
    group, _, last = key.rpartition(".")
    if group.partition(".")[0] in ("", "dataset") and last in TEXT_KEYS | NAME_KEYS:
        read = _unquoted if last in TEXT_KEYS else _names
        return key, [None if text == "null" else read(text)]
    if key in _LISTS_OF_NAMES and (text.startswith("[") or "," not in text):
        return key, [None if text == "null" else _names(text)]
    if key == "dataset" and os.path.isfile(text):
        return key, [text]
    try:
        override = OverridesParser.create().parse_override(f"key={text}")
        is_sweep = override.is_sweep_override()
        return key, list(override.sweep_iterator()) if is_sweep else [override.value()]
    except HydraException:
        raise InputError(
            f"cannot read {argument}. Give a number, a word, or a list such as [1,2,3]."
        ) from None


def parse_runs(arguments: Sequence[str], multirun: bool) -> Iterator[list[Setting]]:
    """The settings of each run: one, unless `multirun` allows comma-separated values."""
    axes = []
    for argument in arguments:
        key, values = _values(argument)
        if len(values) != 1 and not multirun:
            text = argument.partition("=")[2]
            is_sweep_list = key in (*_LISTS_OF_NAMES, "ratios")
            advice = "" if is_sweep_list else ", or use accessmfs-run -m for one run each"
            raise InputError(f"{argument} gives several values. Write {key}=[{text}]{advice}.")
        axes.append([Setting(key, value) for value in values])
    return (list(settings) for settings in itertools.product(*axes))


def keywords(settings: Sequence[Setting], config_dir: Path | None) -> dict[str, Any]:
    """For a command's function. A dict that was typed replaces the config's, as in Hydra."""
    return {"config_dir": config_dir} | {
        key: Whole(value) if isinstance(value, dict) else value for key, value in settings
    }


def parse_settings(arguments: Sequence[str]) -> list[Setting]:
    return next(parse_runs(arguments, multirun=False))
