"""The commands and their flags. Each imports its work on use, so that `--help` is quick."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import bnp

if TYPE_CHECKING:
    from experiments._campaign.plan import Campaign

_PATH = click.Path(path_type=Path)


def _campaign_command(command: Callable[..., int]) -> Any:
    command = click.option(
        "--output", type=_PATH, metavar="FOLDER", help="In place of the config's output folder."
    )(command)
    quick = click.option("--quick", is_flag=True, help="Use the config's [quick] profile.")
    return cli.command()(click.argument("config", type=_PATH)(quick(command)))


def _executor_flags(command: Callable[..., int]) -> Callable[..., int]:
    command = click.option(
        "--scheduler", metavar="ADDRESS", help="Run on the workers of this Dask scheduler."
    )(command)
    return click.option(
        "--jobs",
        type=click.IntRange(1, 256),
        metavar="N",
        help="Run on this machine, N at a time. Default: as many as cores and memory allow.",
    )(command)


def _load(config: Path, output: Path | None, quick: bool, regenerate: bool = False) -> Campaign:
    from experiments._campaign.plan import Campaign

    return Campaign.load(config, output, regenerate, quick)


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(bnp.__version__, prog_name="bnp-launch")
def cli() -> None:
    """Run the experiments that a TOML config describes, and report on them."""


@cli.command()
@click.argument("config", type=_PATH, default="campaign.toml")
def init(config: Path) -> None:
    """Write a starter config, by default campaign.toml."""
    from experiments._store import writing_in

    if config.exists():
        raise bnp.InputError("the file exists already, and is left as it is", config)
    with writing_in(config.parent):
        bnp.write_text(config, bnp.read_text(Path(__file__).with_name("starter.toml")))
    click.echo(f"Wrote {config}. Edit it, then start it with `bnp-launch run`.", err=True)


@_campaign_command
@_executor_flags
@click.option("--retry-failed", is_flag=True, help="Also redo the runs that failed.")
@click.option(
    "--redo",
    multiple=True,
    metavar="stale|METHOD",
    help="Also redo the runs whose code has changed, or those of a method. Old records are kept.",
)
@click.option("--dry-run", is_flag=True, help="Check the config and list the runs.")
@click.option("--report", is_flag=True, help="Then write the report.")
def run(config: Path, output: Path | None, quick: bool, report: bool, **flags: Any) -> int:
    """Do the runs that are not stored yet."""
    from experiments._cli.running import run_campaign

    campaign = _load(config, output, quick, regenerate=True)
    status = run_campaign(campaign, **flags)
    if report and not flags["dry_run"]:
        from experiments._cli.reporting import make_report

        return make_report(campaign)
    return status


@_campaign_command
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with an entry for each run.")
def status(config: Path, output: Path | None, quick: bool, as_json: bool) -> int:
    """Count the runs that are done, failed, running, still to do and stale."""
    from experiments._cli.reporting import show_status

    return show_status(_load(config, output, quick), as_json)


@_campaign_command
def report(config: Path, output: Path | None, quick: bool) -> int:
    """Write tables and figures. Exits with 1 if results contradict each other."""
    from experiments._cli.reporting import make_report

    return make_report(_load(config, output, quick))


@_campaign_command
@_executor_flags
@click.option(
    "--sample",
    type=click.IntRange(1),
    metavar="N",
    help="Rerun only N runs, and at least one of each method.",
)
def reproduce(config: Path, output: Path | None, quick: bool, **flags: Any) -> int:
    """Rerun stored runs and list the differences. Exits with 1 if there are any."""
    from experiments._cli.reproducing import reproduce_campaign

    return reproduce_campaign(_load(config, output, quick), **flags)


@_campaign_command
@click.argument("archive", type=_PATH, required=False)
@click.option(
    "--instances",
    type=click.Choice(["generated", "own", "all"]),
    default="own",
    help="Which instances to include: the generated ones, also your own files (the default), or "
    "also those of public data sets. The others are named by their checksums.",
)
def pack(config: Path, output: Path | None, quick: bool, **flags: Any) -> int:
    """Pack a campaign into one zip file for referees, by default in its output folder."""
    from experiments._cli.archiving import pack_campaign

    return pack_campaign(_load(config, output, quick), **flags)


@cli.command()
@click.argument("archive", type=_PATH)
@click.option(
    "--instances",
    type=click.Path(path_type=Path, exists=True, file_okay=False),
    multiple=True,
    metavar="FOLDER",
    help="Look here for the instances that the archive lacks. May be repeated.",
)
@click.option(
    "--run-code",
    is_flag=True,
    help="Run the archive's Python code, to check the plans of its own problem. That code can do "
    "whatever you can.",
)
@click.option(
    "--rerun", type=click.IntRange(1), metavar="N", help="With --run-code: repeat N runs."
)
def check(archive: Path, **flags: Any) -> int:
    """Check an archive from `pack`, and say what is verified. Exits with 1 if a claim is false."""
    from experiments._cli.archiving import check_archive

    return check_archive(archive, **flags)
