"""A config's methods, with one variant for each point of a sweep."""

import itertools
import json
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from experiments._campaign.config_file import ConfigFile
from experiments._campaign.schema import Config, Method, Settings

MAX_VARIANTS = 10_000
_EACH = "each"
_TABLES = ("parameters", "options")


@dataclass(frozen=True, eq=False)
class Variant:
    """One method at one point of its sweep."""

    name: str
    method: str
    """The name of its table in the config."""
    bounding: bool
    settings: Mapping[str, Any]
    """The keywords for `bnp.solve` or `bnp.bound` that the user gave, and no defaults."""
    options: Mapping[str, Any]
    memory_limit: float | None
    seeds: tuple[int, ...]
    restriction: bool
    sweeps_cuts: bool = False
    """Whether it stands for one variant for each family of cuts, which `cut_sweeps` makes."""
    cuts: tuple[str, ...] | None = None
    """In such a sweep: the families that it separates."""
    separators: Mapping[str, list[str]] = field(default_factory=dict)
    """In such a sweep: that setting by the instance's checksum, where the sweep gives it."""

    def settings_for(self, checksum: str) -> Mapping[str, Any]:
        """The settings of its runs on the instance with this checksum."""
        if checksum not in self.separators:
            return self.settings
        return {**self.settings, "separators": self.separators[checksum]}

    @property
    def time_limit(self) -> float:
        return float(self.settings.get("time_limit", math.inf))

    @property
    def label(self) -> str:
        return f"{self.name} (restriction)" if self.restriction else self.name


def variants_of(source: ConfigFile, config: Config) -> list[Variant]:
    found = [v for name in config.methods for v in _swept(source, config, name)]
    for name, count in Counter(variant.name for variant in found).items():
        if count > 1:
            method = next(variant.method for variant in found if variant.name == name)
            raise source.error(f"{name} is listed twice", "methods", method, "sweep")
    return found


def as_text(values: Mapping[str, Any]) -> str:
    """`capacity=5, pricers=grasp+ilp`"""
    return ", ".join(f"{key}={_word(value)}" for key, value in values.items())


def _word(value: Any) -> str:
    if isinstance(value, list):
        return "+".join(map(_word, value)) or "none"
    return value if isinstance(value, str) else json.dumps(value)


def _swept(source: ConfigFile, config: Config, name: str) -> Iterator[Variant]:
    method, place = config.methods[name], ("methods", name)
    axes = dict(_axes(source, method, (*place, "sweep")))
    if math.prod(map(len, axes.values())) > MAX_VARIANTS:
        raise source.error(f"a sweep has at most {MAX_VARIANTS:,} points", *place, "sweep")
    for combination in itertools.product(*axes.values()):
        point = dict(zip(axes, combination, strict=True))
        swept: dict[str, Any] = {table: {} for table in _TABLES}
        for keys, value in point.items():
            (swept[keys[0]] if len(keys) == 2 else swept)[keys[-1]] = value
        layers = config, method, source.checked(Settings, swept, (*place, "sweep"))
        given = _merged(layers)
        if "bound" in given and "method" in given:
            raise source.error("give `method` for a solve or `bound`, not both", *place, "bound")
        if "time_limit" not in given:
            cause = f"{name} has no time_limit: give one here or at the top (inf for none)"
            raise source.error(cause, *place)
        if math.isinf(given["time_limit"]):
            del given["time_limit"]
        if not given.get("certificate", True):
            del given["certificate"]
        bounding = "bound" in given
        if bounding:
            given["method"] = given.pop("bound")
        suffix = as_text({keys[-1]: value for keys, value in point.items()})
        yield Variant(
            name=f"{name}[{suffix}]" if point else name,
            method=name,
            bounding=bounding,
            options=dict(sorted(given.pop("options", {}).items())),
            memory_limit=given.pop("memory_limit", None),
            settings=given,
            seeds=tuple(method.seeds or config.seeds),
            restriction=method.restriction,
            sweeps_cuts=method.sweep.get("separators") == _EACH,
        )


def _merged(layers: tuple[Config, Method, Settings]) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for layer, key in itertools.product(layers, Settings.model_fields):
        value = getattr(layer, key, None)
        if value not in (None, {}):
            given[key] = given.get(key, {}) | value if key in _TABLES else value
    return given


def _axes(
    source: ConfigFile, method: Method, place: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], list[Any]]]:
    for key, entry in method.sweep.items():
        if (key, entry) == ("separators", _EACH):
            continue
        nested = isinstance(entry, dict)
        for inner, values in entry.items() if nested else [("", entry)]:
            keys = (key, inner) if nested else tuple(key.split(".", 1))
            if keys[0] not in Settings.model_fields:
                known = [*Settings.model_fields.keys() - _TABLES]
                known += [f"{table}.{keys[-1]}" for table in _TABLES]
                raise source.unknown("sweep key", ".".join(keys), known, *place, key)
            if (len(keys) == 2) != (keys[0] in _TABLES):
                cause = "sweep a setting by its name, or else parameters.NAME or options.NAME"
                raise source.error(cause, *place, key)
            if not isinstance(values, list) or not values:
                cause = f"{keys[-1]} must be a list of values to sweep"
                raise source.error(cause + f', or "{_EACH}"' * (key == "separators"), *place, *keys)
            yield keys, values
