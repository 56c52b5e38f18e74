"""`run`."""

import datetime
import math
from contextlib import closing

import click

import bnp
from experiments._campaign import cut_sweeps, data_sets, preflight
from experiments._campaign.plan import Campaign, Run
from experiments._campaign.reference import known_values
from experiments._cli.progress import Estimate, with_progress
from experiments._report import stale
from experiments._report.table import one_line
from experiments._running.executor import Executor
from experiments._running.launch import launch, save_generated
from experiments._running.local import LocalExecutor
from experiments._running.on_dask import cluster
from experiments._staleness import CodeState, CurrentCode
from experiments._store import Record, writing_in

_STALE = "stale"


def run_campaign(
    campaign: Campaign,
    jobs: int | None,
    scheduler: str | None,
    retry_failed: bool,
    redo: tuple[str, ...],
    dry_run: bool,
) -> int:
    named, current = _methods_to_redo(campaign, redo), CurrentCode(campaign.source.folder)
    if campaign.config.reference and not known_values(campaign):
        say("warning: the reference table has a value for none of these instances")
    runs, wanted, failed = campaign.distinct_runs, dict[Run, Record | None](), 0
    stored: list[tuple[Run, Record]] = []
    states: dict[Run, CodeState] = {}
    for run in runs:
        record = campaign.store.load(run.id)
        state = current.state_of(record) if record else CodeState()
        again = run.id in named or (_STALE in redo and state.changed)
        if record is None or again or (retry_failed and record["failure"]):
            wanted[run] = record
        else:
            states[run] = state
            stored.append((run, {"wall_seconds": record["wall_seconds"]}))
            failed += bool(record["failure"])
    for note in preflight.check(campaign, runs if dry_run else wanted):
        say(note)
    counts = f"{campaign.name}: {len(runs)} runs, {len(stored)} stored, {len(wanted)} to do"
    if redone := sum(map(bool, wanted.values())):
        counts += f" ({redone} of them again)"
    if dry_run:
        _list(campaign, wanted, states, counts, on_cluster=not jobs and not scheduler)
        _warn_of_stale(states)
        return 0
    say(counts)
    save_generated(campaign)
    checksums = {instance.path: instance.checksum for instance in campaign.instances}
    data_sets.record(campaign.source, campaign.config, campaign.store.output, checksums)
    cut_sweeps.save_families(campaign.store.output, campaign.cut_families)
    if wanted:
        with writing_in(campaign.store.output):
            if not campaign.store.has_locks:
                say("warning: this file system has no locks, so start no second launcher on it")
        estimate = Estimate(wanted)
        for run, record in stored:
            estimate.learn(run, record, was_left=False)
        with closing(executor_for(campaign, jobs, scheduler)) as executor:
            for _, record in with_progress(
                launch(campaign, wanted, executor), len(wanted), estimate, executor
            ):
                failed += bool(record["failure"])
        # Code may have been edited meanwhile, and a worker's may differ from this machine's.
        current = CurrentCode(campaign.source.folder)
        records = ((run, campaign.store.load(run.id)) for run in runs)
        states = {run: current.state_of(record) for run, record in records if record}
    _warn_of_stale(states)
    advice = f" {failed} failed: `status` says why, and --retry-failed redoes them." * bool(failed)
    say(f"All runs are stored in {campaign.store.output}.{advice}")
    return 0


def _methods_to_redo(campaign: Campaign, names: tuple[str, ...]) -> set[str]:
    """The ids of their runs. A name is that of a method's table, or of one point of its sweep."""
    known = [name for variant in campaign.variants for name in (variant.method, variant.name)]
    for name in names:
        if name not in (_STALE, *known):
            raise bnp.InputError.unknown("method for --redo", name, [_STALE, *dict.fromkeys(known)])
    methods = set(names) - {_STALE}
    return {run.id for run in campaign.runs if methods & {run.variant.method, run.variant.name}}


def executor_for(campaign: Campaign, jobs: int | None, scheduler: str | None) -> Executor:
    if jobs and scheduler:
        raise bnp.InputError("give --jobs for this machine or --scheduler for Dask, not both")
    if jobs or not (scheduler or campaign.config.cluster):
        return LocalExecutor(campaign, jobs)
    cluster.require_dask()
    from experiments._running.on_dask.remote import DaskExecutor

    return DaskExecutor(campaign, scheduler, say)


def _warn_of_stale(states: dict[Run, CodeState]) -> None:
    for notice in stale.notices(states.items()):
        say(f"warning: {notice}")
    if any(state.changed for state in states.values()):
        say("`run --redo stale` does the stale runs again, and keeps their old records.")


def _list(
    campaign: Campaign,
    wanted: dict[Run, Record | None],
    states: dict[Run, CodeState],
    counts: str,
    on_cluster: bool,
) -> None:
    script = cluster.job_script(campaign) if on_cluster and campaign.config.cluster else None
    for run in campaign.distinct_runs:
        word = "to do" if run in wanted else "stale" if states[run].changed else "stored"
        click.echo(one_line(f"{run.id}  {word:6}  {run}"))
    seconds = sum(run.variant.time_limit for run in wanted)
    if seconds < 1e9 and wanted:
        counts += f", whose time limits add up to {datetime.timedelta(seconds=math.ceil(seconds))}"
    say(counts)
    if script:
        click.echo(f"\nEach cluster job runs this script:\n\n{script}", err=True)


def say(message: str) -> None:
    click.echo(one_line(message), err=True)
