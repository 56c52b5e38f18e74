"""Reading, writing and generating instances, and checking plans against them."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from bnp._io.reading import read_text
from bnp._io.writing import write_text
from bnp._model.errors import InputError, InvalidPlan
from bnp._model.family import Family, Option
from bnp._model.result import FORMAT, Result
from bnp._solve import registry
from bnp._solve.unknown_files import NAME_IT, UNKNOWN_KIND, on_trial

_SAME_OBJECTIVE = 1e-6


def read(
    path: str | os.PathLike[str], *, problem: str | Family | None = None, **options: Any
) -> Any:
    """Read an instance.

    Args:
        path: The file.
        problem: Its `Family`, or the family's name. By default the content decides.
        **options: The family's reading options, such as `capacity`.

    Raises:
        InputError: If the file or an option is wrong.
    """
    return parsed(*opened(path, problem), path, options)


def instance_text(path: str | os.PathLike[str], *, problem: str | Family | None = None) -> str:
    """The text of the file `path`, with the files that it names. `problem` is as in `read`.

    Saved in any folder, the text reads as the same instance.
    """
    return opened(path, problem)[1]


def write(
    instance: Any, path: str | os.PathLike[str], *, problem: str | Family | None = None
) -> None:
    """Write an instance, so that `read` gives it back.

    Args:
        instance: What to write.
        path: The file.
        problem: The instance's `Family`, or its name.
    """
    write_text(path, formatted(instance, problem))


def generate(problem: str | Family = "snmp", *, seed: int = 0, **options: Any) -> Any:
    """Draw a random instance. One seed and one set of options always give the same.

    Args:
        problem: A `Family`, or its name.
        seed: A whole number of 0 or more.
        **options: The generator's options, such as `requests`.
    """
    family = registry.named(problem)
    if family.generate is None:
        raise InputError(f"the problem {family.name!r} has no generator")
    if isinstance(seed, bool) or not isinstance(seed, int) or seed < 0:
        raise InputError(f"seed must be a whole number of 0 or more, not {seed!r}")
    return family.generate(seed, **_known(options, family.generator_options))


def check(
    instance: Any, result: Result | Mapping[str, Any], *, problem: str | Family | None = None
) -> float:
    """The objective of a result's plan, computed afresh. It cannot tell whether a bound is true.

    Args:
        instance: What was solved.
        result: A `Result`, or its JSON object.
        problem: The instance's `Family`, or its name.

    Raises:
        InvalidPlan: If the plan breaks a rule, or the result's own figures contradict it.
    """
    family = registry.of_instance(instance, problem)
    stored = result.to_dict() if isinstance(result, Result) else result
    require_known_format(stored)
    if family.check is None:
        raise InputError(f"the problem {family.name!r} has no checker")
    if stored.get("solution") is None:
        raise InvalidPlan("the result holds no plan")
    objective = float(family.check(instance, stored["solution"]))
    claimed, lower, upper = (
        _figure(stored, k) for k in ("objective", "lower_bound", "upper_bound")
    )
    same = _SAME_OBJECTIVE * min(1.0, 1e3 * abs(claimed or 1))  # Costs may be in a tiny unit.
    if claimed is not None and not abs(claimed - objective) <= same:
        raise InvalidPlan(f"the plan's objective is {objective:.10g}, not {claimed:.10g}")
    if lower is not None and not lower <= objective + same:
        raise InvalidPlan(f"the lower bound {lower:.10g} is above the plan's {objective:.10g}")
    if upper is not None and not upper >= objective - same:
        raise InvalidPlan(f"the upper bound {upper:.10g} is below the plan's {objective:.10g}")
    status, bound = stored.get("status"), upper if lower is None else lower
    if status == "infeasible":
        raise InvalidPlan("the status is infeasible, but the plan is valid")
    slack = 2 * same + 1e-9 * abs(objective)
    if status == "optimal" and bound is not None and abs(bound - objective) > slack:
        raise InvalidPlan(f"the status is optimal, but the bound is only {bound:.10g}")
    return int(objective) if objective.is_integer() else objective


def opened(path: str | os.PathLike[str], problem: str | Family | None) -> tuple[Family, str]:
    """A file's family and text. It is read once, so that a pipe will do."""
    text = read_text(path)
    family = _recognised(text, path) if problem is None else registry.named(problem)
    return family, family.attach(text, Path(path).parent) if family.attach else text


def parsed(
    family: Family, text: str, path: str | os.PathLike[str], options: Mapping[str, Any]
) -> Any:
    given = _known(options, family.options)
    try:
        instance = family.parse(text, **given)
    except InputError as error:
        raise InputError(error.cause, error.path or path, error.line) from None
    if family.name in registry.BUILT_IN and hasattr(instance, "_note_name"):
        instance._note_name(Path(path).stem)
    return instance


def _recognised(text: str, path: str | os.PathLike[str]) -> Family:
    if not text.strip():
        raise InputError("the file is empty", path, 1)
    found = registry.matching(lambda family: _takes(family, text))
    found = [family for family in found if family.name != registry.LAST_RESORT] or found
    if [family.name for family in found] == [registry.LAST_RESORT] and text.lstrip()[0] in "[{":
        found = [family for family in registry.installed() if _takes(family, text)] or found
    if len(found) != 1:
        names = " or ".join(family.name for family in found)
        doubt = f"this could be {names}" if found else UNKNOWN_KIND
        raise InputError(f"{doubt}; {NAME_IT}", path, 1)
    return on_trial(found[0]) if found[0].name == registry.LAST_RESORT else found[0]


def _takes(family: Family, text: str) -> bool:
    return bool(family.recognises and family.recognises(text))


def reading_notes(instance: Any, family: Family) -> tuple[str, ...]:
    """What a built-in reader left out or rounded."""
    notes = getattr(instance, "notes", ())
    return notes if isinstance(notes, tuple) and family.name in registry.BUILT_IN else ()


def formatted(instance: Any, problem: str | Family | None) -> str:
    family = registry.of_instance(instance, problem)
    if family.format is None:
        raise InputError(f"the problem {family.name!r} has no file writer")
    return family.format(instance)


def require_known_format(stored: Mapping[str, Any]) -> None:
    version = stored.get("format", FORMAT)
    if version != FORMAT:
        raise InputError(f"the result has format {version!r}, and this bnp reads format {FORMAT}")


def _figure(stored: Mapping[str, Any], key: str) -> float | None:
    value = stored.get(key)
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, (int, float)) or abs(value) > 1e300:
        raise InvalidPlan(f"the result's {key} is no number: {str(value)[:40]!r}")
    return float(value)


def _known(given: Mapping[str, Any], options: Sequence[Option]) -> dict[str, Any]:
    names = [option.name for option in options]
    for name in given.keys() - set(names):
        raise InputError.unknown("option", name, names)
    whole = {option.name for option in options if option.parse is int}
    return {
        name: int(value) if name in whole and type(value) is float and value.is_integer() else value
        for name, value in given.items()
        if value is not None
    }
