"""Composing a command's config with Hydra, with a plain message for every mistake."""

import itertools
import json
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from hydra import compose, initialize_config_dir
from hydra.core.config_store import ConfigStore
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from omegaconf import DictConfig, ListConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from accessmfs.cli.help import choices
from accessmfs.cli.schema import SCHEMAS
from accessmfs.errors import InputError, unknown
from accessmfs.files import CONFIG_DIR

_DEFAULT_CHOICES: dict[str, dict[str, str | None]] = {
    "run": {"dataset": "synthetic", "method": "access_mfs"},
    "sweep": {"experiment": None},
    "select": {"method": "access_mfs"},
    "report": {},
}
# Paths and column names bypass Hydra's grammar, so accents, brackets and "=" need no quoting.
_TEXT_KEYS = {
    *("out", "data_dir", "path", "test", "reduced", "results", "export_to", "import_from"),
    *("scheduler", "delimiter", "decimal", "name", "title"),
}
_NAME_KEYS = {"labels", "drop", "keep", "nominal", "x_key", "y_key"}
_OPEN_GROUPS = ("method", "dataset", "grid")  # their keys are checked once the choice is known
_EXPECTED = {"Integer": "a whole number", "Float": "a number", "bool": "true or false"}

for _command, _schema in SCHEMAS.items():
    ConfigStore.instance().store(f"{_command}_schema", _schema)


class Setting(NamedTuple):
    key: str
    value: Any


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def _names(text: str) -> Any:
    if re.fullmatch(r"[+-]?\d+", text):
        return int(text)
    if text.startswith("[") and text.endswith("]"):
        items = re.findall(r"""\s*("[^"]*"|'[^']*'|[^,]+)\s*(?:,|$)""", text[1:-1])
        return [_unquoted(item.strip()) for item in items]
    return _unquoted(text)


def _file_advice(word: str) -> str:
    is_file = os.path.isfile(word)
    return f"For your own file, give dataset=file dataset.path={word}." if is_file else ""


def _values(argument: str) -> tuple[str, list[Any]]:
    """The key, and its value or the several that it sweeps."""
    key, has_value, text = argument.partition("=")
    if not has_value or not key:
        advice = _file_advice(argument) or "Write key=value; --help lists the keys."
        raise InputError(f'"{argument}" is not an option. {advice}')
    key = key.lstrip("+")
    group, _, last = key.rpartition(".")
    if group in ("", "dataset") and last in _TEXT_KEYS | _NAME_KEYS:
        read = _unquoted if last in _TEXT_KEYS else _names
        return key, [None if text == "null" else read(text)]
    try:
        override = OverridesParser.create().parse_override(f"key={text}")
        return key, list(override.sweep_iterator()) if override.is_sweep_override() else [
            override.value()
        ]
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
            is_sweep_list = key in ("datasets", "methods", "ratios")
            advice = "" if is_sweep_list else ", or use accessmfs-run -m for one run each"
            raise InputError(f"{argument} gives several values. Write {key}=[{text}]{advice}.")
        axes.append([Setting(key, value) for value in values])
    return (list(settings) for settings in itertools.product(*axes))


def parse_settings(arguments: Sequence[str]) -> list[Setting]:
    return next(parse_runs(arguments, multirun=False))


def _require_choice(group: str, name: Any, config_dir: Path | None) -> Path:
    known = choices(group, config_dir)
    if not isinstance(name, str) or name not in known:
        if group == "dataset" and (advice := _file_advice(str(name))):
            raise InputError(f'"{name}" is not a named data set. {advice}')
        raise unknown(group, name, known)
    return known[name]


def _compose(name: str, overrides: list[str], config_dir: Path | None) -> DictConfig:
    if config_dir is not None:
        address = json.dumps(f"file://{config_dir}", ensure_ascii=False)
        overrides = [*overrides, f"hydra.searchpath=[{address}]"]
    with initialize_config_dir(str(CONFIG_DIR), version_base="1.3"):
        return compose(name, overrides)


def _config_error(error: Exception) -> InputError:
    return InputError("the config cannot be read: " + " ".join(str(error).split()[:60]))


def load_choice(group: str, name: str, config_dir: Path | None) -> dict[str, Any]:
    """One config of a group, for commands that take several."""
    try:
        config: Any = OmegaConf.load(_require_choice(group, name, config_dir))
        if "defaults" in config:
            config = _compose(f"{group}/{name}", [], config_dir)[group]
        return dict(OmegaConf.to_container(config, resolve=True))  # type: ignore[arg-type]
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        raise _config_error(error) from error


def load_config(
    command: str, settings: Sequence[Setting], config_dir: Path | None
) -> dict[str, Any]:
    """The resolved config. Its `choices` names the config chosen from each group."""
    chosen: dict[str, Any] = dict(_DEFAULT_CHOICES[command])
    for key, value in settings:
        if key in chosen:
            _require_choice(key, value, config_dir)
            chosen[key] = value
    try:
        picks = [f"{group}={name}" for group, name in chosen.items() if name]
        config = _compose(command, picks, config_dir)
        for setting in settings:
            if setting.key not in chosen:
                _apply(config, setting, groups=list(chosen))
        resolved: Any = OmegaConf.to_container(config, resolve=True, throw_on_missing=True)
    except (HydraException, OmegaConfBaseException, yaml.YAMLError) as error:
        raise _config_error(error) from error
    return {"choices": chosen, **resolved}


def _apply(config: DictConfig, setting: Setting, groups: list[str]) -> None:
    key, value = setting
    parts = key.split(".")
    node: Any = config
    if parts[0] not in _OPEN_GROUPS or parts[0] not in config.keys():  # noqa: SIM118
        for depth, part in enumerate(parts):
            known = list(map(str, node.keys())) if isinstance(node, DictConfig) else []
            if part not in known:
                prefix = "".join(f"{above}." for above in parts[:depth])
                for group in _OPEN_GROUPS:
                    if key in config.get(group, ()):
                        raise InputError(f'unknown option "{key}". Did you mean "{group}.{key}"?')
                raise unknown("option", key, {prefix + name for name in known} | set(groups))
            node = node._get_node(part)
    if isinstance(node, ListConfig) and not isinstance(value, list):
        value = [value]
    if isinstance(value, str) and parts[-1] in (_TEXT_KEYS | _NAME_KEYS) - {"out"}:
        value = value.replace("${", r"\${")
    try:
        OmegaConf.update(config, key, value, merge=False, force_add=True)
    except OmegaConfBaseException as error:
        kinds = (
            meaning for kind, meaning in _EXPECTED.items() if kind in str(error).split("\n")[0]
        )
        expected = next(kinds, None)
        shown = "null" if setting.value is None else repr(setting.value)
        problem = f"must be {expected}, not {shown}" if expected else f"cannot be {shown}"
        raise InputError(f"{key} {problem}.") from None


def as_yaml(config: dict[str, Any]) -> str:
    return yaml.safe_dump(config, sort_keys=False, allow_unicode=True)
