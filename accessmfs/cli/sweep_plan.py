"""From a sweep's config to its studies, all checked before anything runs."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from accessmfs.config.loading import Setting, load_choice
from accessmfs.data.sources import Source
from accessmfs.errors import InputError, check_choice, check_count, unknown
from accessmfs.experiment.methods import describe_method
from accessmfs.experiment.options import check_dataset_keys, check_ratio, protocol_from
from accessmfs.experiment.plan import check_study
from accessmfs.experiment.study import TUNINGS, Method, Study

logger = logging.getLogger(__name__)
_PLURALS = {"dataset": "datasets", "method": "methods", "ratio": "ratios"}


class Plan(NamedTuple):
    sources: list[Source]
    studies: list[Study]


def with_singular_forms(settings: Sequence[Setting]) -> list[Setting]:
    """Accept accessmfs-run's spellings: dataset=, method=, ratio= and method.lam=."""

    def plural(key: str) -> str:
        if key.startswith("method."):
            return "grid." + key.removeprefix("method.").removeprefix("grid.")
        return _PLURALS.get(key, key)

    return [Setting(plural(key), value) for key, value in settings]


def build_plan(
    config: dict[str, Any], config_dir: Path | None, typed: Collection[str] = ()
) -> Plan:
    """`typed` holds the keys given on the command line, which outrank an experiment's."""
    _check_options(config)
    protocol, curves = protocol_from(config), config["curves"]
    methods, sources = _methods(config, config_dir, typed), _sources(config, config_dir)
    studies = [
        Study(
            source.info,
            method,
            protocol,
            ratio,
            config["n_features"] or source.default_count,
            config["repeats"],
            config["tuning"],
            sorted(set(curves["n_features"])),
            sorted(set(curves["ratios"])),
        )
        for source in sources
        for ratio in dict.fromkeys(config["ratios"])
        for method in methods
    ]
    for study in studies:
        check_study(study)
    return Plan(sources, studies)


def _check_options(config: dict[str, Any]) -> None:
    for key in ("datasets", "methods", "ratios"):
        if not config[key]:
            raise InputError(f"{key} is empty; give at least one.")
    for ratio in config["ratios"] + config["curves"]["ratios"]:
        check_ratio("each ratio", ratio)
    for key in ("n_features", "workers"):
        if config[key] is not None:
            check_count(key, config[key])
    for count in config["curves"]["n_features"]:
        check_count("each of curves.n_features", count)
    check_choice("tuning", config["tuning"], TUNINGS)
    check_choice("backend", config["backend"], ("local", "dask"))
    if (config["backend"] == "dask") != bool(config["scheduler"]):
        raise InputError("backend=dask and scheduler=tcp://HOST:PORT must be given together.")


def _sources(config: dict[str, Any], config_dir: Path | None) -> list[Source]:
    """`dataset.KEY=` applies to each chosen data set that takes that key."""
    originals = {name: load_choice("dataset", name, config_dir) for name in config["datasets"]}
    has_file = "file" in originals
    sources = []
    for name, original in originals.items():
        given = config["dataset"] if name == "file" or not has_file else {}
        check_dataset_keys(given, original)
        sources.append(Source(name, original | given, config["data_dir"]))
    if len({source.name for source in sources}) < len(sources):
        raise InputError("two data sets have the same name. Rename the file's with dataset.name=.")
    for source in sources:
        for note in source.dataset.notes if source.kind == "file" else ():
            logger.info("note: %s", note)
    return sources


def _methods(
    config: dict[str, Any], config_dir: Path | None, typed: Collection[str]
) -> list[Method]:
    configs = {name: load_choice("method", name, config_dir) for name in config["methods"]}
    defaults = {
        name: describe_method(name, own | {"grid": {}}).params for name, own in configs.items()
    }
    shared = {key: value for key, value in config["grid"].items() if not isinstance(value, dict)}
    parameters = {key for params in defaults.values() for key in params}
    for key in config["grid"]:
        if key in shared and key not in parameters:
            raise unknown("grid parameter of the chosen methods", key, parameters)
        if key not in shared and key not in configs:
            load_choice("method", key, config_dir)  # an experiment may name one that is left out
            if any(given.startswith(f"grid.{key}.") for given in typed):
                logger.warning("note: grid.%s has no effect, since methods= lacks it.", key)

    methods = []
    for name, own in configs.items():
        axes = dict(config["grid"].get(name, {}))
        for key in (key for key in shared if key in defaults[name]):
            if key not in axes or (f"grid.{key}" in typed and f"grid.{name}.{key}" not in typed):
                axes[key] = shared[key]
        method = describe_method(name, own | {"grid": (own.get("grid") or {}) | axes})
        if config["tuning"] == "none":
            fixed = {key: method.grid[key] for key in axes if len(method.grid[key]) == 1}
            for key in axes.keys() - fixed.keys():
                if {f"grid.{key}", f"grid.{name}.{key}"} & set(typed):
                    logger.warning(
                        "note: tuning=none searches nothing, so %s has its default.", key
                    )
            method = replace(method, grid=fixed)
        methods.append(method)
    return methods
