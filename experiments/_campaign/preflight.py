"""Asking bnp whether it accepts the instances and settings, before anything runs."""

import os
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import bnp
from experiments._campaign.instances import Instance
from experiments._campaign.plan import Campaign, Run
from experiments._campaign.plugins import references
from experiments._campaign.variants import Variant, as_text


def check(campaign: Campaign, runs: Iterable[Run]) -> list[str]:
    """Read each instance under each set of options, and resolve each method for each problem.

    Return what the readers have to say, such as how many rows of a trip list they left out.
    """
    source, problem = campaign.source, campaign.config.problem
    for variant in campaign.variants:
        _refuse_shadowing(campaign, variant)
    read: dict[tuple[str, str], Any] = {}
    resolved: set[tuple[Variant, type]] = set()
    notes: dict[str, None] = {}
    for run in runs:
        variant, key = run.variant, (run.instance.name, as_text(run.variant.options))
        if key not in read:
            read = {k: v for k, v in read.items() if k[0] == key[0]}
            own = variant.options != campaign.config.options
            place = ("methods", variant.method) if own else ()
            read[key] = _read(campaign, run.instance, variant, place)
            notes |= {f"{run.instance.name}: {note}": None for note in _notes(read[key])}
        if (variant, type(read[key])) not in resolved:
            resolved.add((variant, type(read[key])))
            with source.errors_at("methods", variant.method):
                bnp.resolve_settings(
                    read[key], problem=problem, bound=variant.bounding, **variant.settings
                )
    return list(notes)


def _notes(instance: Any) -> tuple[str, ...]:
    notes = getattr(instance, "notes", ())
    return notes if isinstance(notes, tuple) and all(isinstance(n, str) for n in notes) else ()


def _read(campaign: Campaign, instance: Instance, variant: Variant, place: tuple[str, ...]) -> Any:
    with tempfile.TemporaryDirectory() as scratch, campaign.source.errors_at(*place):
        path = instance.path or Path(scratch, "instance")
        if instance.path is None:
            path.write_text(instance.text, encoding="utf-8")
        try:
            return bnp.read(path, problem=campaign.config.problem, **variant.options)
        except bnp.InputError as error:
            if error.path != path:
                raise
            name = os.path.relpath(path) if instance.path else instance.name
            raise bnp.InputError(error.cause, name, error.line) from None


def _refuse_shadowing(campaign: Campaign, variant: Variant) -> None:
    for module in references(variant, campaign.config.problem):
        if module.partition(".")[0] == "experiments" and not module.endswith(".py"):
            raise campaign.source.error(
                "your module 'experiments' has the name of bnp's own package, and one shadows the "
                f"other. Rename it, or give it as a file: {module.replace('.', '/')}.py:NAME",
                "methods",
                variant.method,
            )
