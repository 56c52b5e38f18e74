"""`reproduce`."""

from collections import Counter
from collections.abc import Iterator
from contextlib import closing

import click

import bnp
from experiments._campaign import preflight
from experiments._campaign.plan import Campaign, Run
from experiments._cli.progress import Estimate, with_progress
from experiments._cli.running import executor_for, say
from experiments._report.table import one_line
from experiments._running import reproduce
from experiments._staleness import CodeState, CurrentCode


def reproduce_campaign(
    campaign: Campaign, jobs: int | None, scheduler: str | None, sample: int | None
) -> int:
    stored = {r: record for r in campaign.distinct_runs if (record := campaign.store.load(r.id))}
    runs = [run for run, record in stored.items() if reproduce.repeatable(record)]
    if not runs:
        cause = "there is no stored run that ended without a time-out, a failure or an interruption"
        raise bnp.InputError(cause, campaign.store.output)
    left_out = len(stored) - len(runs)
    if sample and len(runs := reproduce.sample_of(runs, sample)) > sample:
        say(f"The sample has {len(runs)} runs, so that it covers every method.")
    current = CurrentCode(campaign.source.folder)
    states = {run: current.state_of(record) for run, record in stored.items()}
    preflight.check(campaign, runs)
    lines, outcomes = [], dict[Run, str]()
    with closing(executor_for(campaign, jobs, scheduler)) as executor:
        finished = reproduce.rerun(campaign, runs, executor)
        for run, again in with_progress(finished, len(runs), Estimate(runs), executor):
            if obstacle := reproduce.obstacle(run, stored[run], again):
                outcomes[run], found = "undecided", [f"{obstacle}, so it cannot be compared"]
            else:
                found = reproduce.differences(run, stored[run], again)
                outcomes[run] = "differ" if found else "agree"
            found += [f"the run is stale: {states[run].reason}"] * bool(states[run].changed)
            lines += [f"{run}: {'; '.join(found)}"] * bool(found)
    counts = Counter(outcomes.values())
    lines.append(
        f"{counts['agree']} of {len(runs)} reruns agree, and {counts['differ']} differ."
        + f" {counts['undecided']} cannot be compared." * bool(counts["undecided"])
        + f" {left_out} stored runs timed out, failed or were resumed, and were not rerun."
        * bool(left_out)
    )
    for line in [*lines, *_reservations(campaign, outcomes, states)]:
        click.echo(one_line(line))
    return 1 if counts["differ"] else 0


def _reservations(
    campaign: Campaign, outcomes: dict[Run, str], states: dict[Run, CodeState]
) -> Iterator[str]:
    """What the count of reruns that agree does not show."""
    compared = [run for run, outcome in outcomes.items() if outcome != "undecided"]
    ids = {run.id for run in compared}
    covered = {run.variant for run in campaign.runs if run.id in ids}
    if missed := [variant.name for variant in campaign.variants if variant not in covered]:
        yield f"No run of these methods could be compared: {', '.join(missed)}."
    if count := sum(map(reproduce.threaded, compared)):
        yield f"{count} reruns used threads, so only their values were compared, not their work."
    if stale := [run for run, state in states.items() if state.changed]:
        yield (
            f"Stale runs: {len(stale)} stored, and {len(outcomes.keys() & stale)} rerun with "
            "today's code. `run --redo stale` replaces them."
        )
    if count := sum(not states[run].known for run in outcomes):
        yield f"The code of {count} of the runs that were rerun is unknown."
