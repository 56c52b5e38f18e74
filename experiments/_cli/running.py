"""`run` and `reproduce`."""

import datetime
import math
from contextlib import closing

import click

import bnp
from experiments._campaign import cut_sweeps, data_sets, preflight
from experiments._campaign.plan import Campaign, Run
from experiments._campaign.reference import known_values
from experiments._cli.progress import Estimate, with_progress
from experiments._report.table import one_line
from experiments._running import cluster, reproduce
from experiments._running.executor import Executor
from experiments._running.launch import launch, save_generated
from experiments._running.local import LocalExecutor
from experiments._store import Record, writing_in


def run_campaign(
    campaign: Campaign, jobs: int | None, scheduler: str | None, retry_failed: bool, dry_run: bool
) -> int:
    if campaign.config.reference and not known_values(campaign):
        _say("warning: the reference table has a value for none of these instances")
    runs, wanted, failed = campaign.distinct_runs, dict[Run, Record | None](), 0
    stored: list[tuple[Run, Record]] = []
    for run in runs:
        record = campaign.store.load(run.id)
        if record is None or (retry_failed and record["failure"]):
            wanted[run] = record
        else:
            stored.append((run, {"wall_seconds": record["wall_seconds"]}))
            failed += bool(record["failure"])
    for note in preflight.check(campaign, runs if dry_run else wanted):
        _say(note)
    counts = f"{campaign.name}: {len(runs)} runs, {len(stored)} stored, {len(wanted)} to do"
    if dry_run:
        _list(campaign, wanted, counts, on_cluster=not jobs and not scheduler)
        return 0
    _say(counts)
    save_generated(campaign)
    checksums = {instance.path: instance.checksum for instance in campaign.instances}
    data_sets.record(campaign.source, campaign.config, campaign.store.output, checksums)
    cut_sweeps.save_families(campaign.store.output, campaign.cut_families)
    if wanted:
        with writing_in(campaign.store.output):
            if not campaign.store.has_locks:
                _say("warning: this file system has no locks, so start no second launcher on it")
        estimate = Estimate(wanted)
        for run, record in stored:
            estimate.learn(run, record, was_left=False)
        with closing(_executor(campaign, jobs, scheduler)) as executor:
            for _, record in with_progress(
                launch(campaign, wanted, executor), len(wanted), estimate, executor
            ):
                failed += bool(record["failure"])
    advice = f" {failed} failed: `status` says why, and --retry-failed redoes them." * bool(failed)
    _say(f"All runs are stored in {campaign.store.output}.{advice}")
    return 0


def reproduce_campaign(
    campaign: Campaign, jobs: int | None, scheduler: str | None, sample: int | None
) -> int:
    stored = {r: record for r in campaign.distinct_runs if (record := campaign.store.load(r.id))}
    runs = [run for run, record in stored.items() if reproduce.repeatable(record)]
    if not runs:
        cause = "there is no stored run that ended without a time-out, a failure or an interruption"
        raise bnp.InputError(cause, campaign.store.output)
    left_out = len(stored) - len(runs)
    runs = sorted(runs, key=lambda run: run.id)[:sample] if sample else runs
    preflight.check(campaign, runs)
    lines, differing, undecided = [], 0, 0
    with closing(_executor(campaign, jobs, scheduler)) as executor:
        finished = reproduce.rerun(campaign, runs, executor)
        for run, again in with_progress(finished, len(runs), Estimate(runs), executor):
            if reproduce.timed_out(again):
                undecided += 1
                lines.append(f"{run}: the time limit cut in this time, so it cannot be compared")
            elif found := reproduce.differences(stored[run], again):
                differing += 1
                lines.append(f"{run}: {'; '.join(found)}")
    for line in lines:
        click.echo(one_line(line))
    skipped = f" {left_out} stored runs timed out, failed or were resumed, and were not rerun."
    click.echo(
        f"{len(runs) - differing - undecided} of {len(runs)} reruns agree, and {differing} differ."
        + skipped * bool(left_out)
    )
    return 1 if differing else 0


def _executor(campaign: Campaign, jobs: int | None, scheduler: str | None) -> Executor:
    if jobs and scheduler:
        raise bnp.InputError("give --jobs for this machine or --scheduler for Dask, not both")
    if jobs or not (scheduler or campaign.config.cluster):
        return LocalExecutor(campaign, jobs)
    cluster.require_dask()
    from experiments._running.remote import DaskExecutor

    return DaskExecutor(campaign, scheduler, _say)


def _list(
    campaign: Campaign, wanted: dict[Run, Record | None], counts: str, on_cluster: bool
) -> None:
    script = cluster.job_script(campaign) if on_cluster and campaign.config.cluster else None
    for run in campaign.distinct_runs:
        click.echo(one_line(f"{run.id}  {'to do ' if run in wanted else 'stored'}  {run}"))
    seconds = sum(run.variant.time_limit for run in wanted)
    if seconds < 1e9 and wanted:
        counts += f", whose time limits add up to {datetime.timedelta(seconds=math.ceil(seconds))}"
    _say(counts)
    if script:
        click.echo(f"\nEach cluster job runs this script:\n\n{script}", err=True)


def _say(message: str) -> None:
    click.echo(one_line(message), err=True)
