"""Asking bnp whether it accepts the instances and settings, before anything runs."""

from collections.abc import Iterable
from typing import Any

import bnp
from experiments._campaign.instances import read_instance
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
            read[key] = read_instance(source, run.instance, problem, variant.options, place)
            notes |= {f"{run.instance.name}: {note}": None for note in _notes(read[key])}
        if (variant, type(read[key])) not in resolved:
            resolved.add((variant, type(read[key])))
            with source.errors_at("methods", variant.method):
                bnp.resolve_settings(
                    read[key], problem=problem, bound=variant.bounding, **run.identity["settings"]
                )
    return list(notes)


def _notes(instance: Any) -> tuple[str, ...]:
    notes = getattr(instance, "notes", ())
    return notes if isinstance(notes, tuple) and all(isinstance(n, str) for n in notes) else ()


def _refuse_shadowing(campaign: Campaign, variant: Variant) -> None:
    for module in references(variant, campaign.config.problem):
        if module.partition(".")[0] == "experiments" and not module.endswith(".py"):
            raise campaign.source.error(
                "your module 'experiments' has the name of bnp's own package, and one shadows the "
                f"other. Rename it, or give it as a file: {module.replace('.', '/')}.py:NAME",
                "methods",
                variant.method,
            )
