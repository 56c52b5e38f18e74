"""The commands of `python -m benchmarks.manual`."""

import difflib
import subprocess
import sys
import sysconfig
from pathlib import Path

import click

import bnp
from experiments._campaign.plan import Campaign

from . import pages, storing
from .figures.overview import HEADLINE, headline
from .stored import ROOT

_PATH = click.Path(path_type=Path)


@click.group()
def cli() -> None:
    """Store benchmark results, and build the figures of the README and the manual from them."""


@cli.command()
@click.option("--check", is_flag=True, help="Only show the differences. Exits with 1 if any.")
def rebuild(check: bool) -> None:
    """Write the figures from benchmarks/results/ into the pages."""
    changed = pages.outdated()
    for page, text in changed.items():
        name = page.relative_to(ROOT).as_posix()
        if check:
            old, new = bnp.read_text(page).splitlines(), text.splitlines()
            click.echo("\n".join(difflib.unified_diff(old, new, name, "rebuilt", n=0, lineterm="")))
        else:
            bnp.write_text(page, text)
            click.echo(f"Rewrote {name}. Check that its sentences still hold.", err=True)
    sys.exit(1 if check and changed else 0)


@cli.command()
@click.argument("source", type=_PATH)
@click.option("--output", type=_PATH, metavar="FOLDER", help="As given to `bnp-launch run`.")
@click.option("--note", default="", help="What else a reader should know about these runs.")
@click.option("--commit", help="For a CSV file: the commit that was measured, if not this one.")
def store(source: Path, output: Path | None, note: str, commit: str | None) -> None:
    """Keep the results of a finished campaign, or a script's CSV file, in benchmarks/results/.

    SOURCE is the config or the CSV file. Its name becomes the name of the results.
    """
    if source.suffix != ".csv" and commit:
        raise click.UsageError("--commit is for a CSV file: a campaign's runs know their commit")
    if source.suffix == ".csv":
        stored = storing.store_table(source, note, commit)
    else:
        stored = storing.store_campaign(source, output, note)
    click.echo(f"Stored {stored.relative_to(ROOT).as_posix()}.", err=True)


@cli.command()
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.pass_context
def measure(context: click.Context, names: tuple[str, ...]) -> None:
    """Run configs of configs/, store their results, and rebuild. By default those of the README."""
    configs = [storing.shipped_config(name) for name in names or HEADLINE]
    for config in configs:
        Campaign.load(config)  # A data set that is missing should not show only after an hour.
    launcher = Path(sysconfig.get_path("scripts"), "bnp-launch")
    for config in configs:
        if status := subprocess.call([launcher, "run", config, "--jobs", "1", "--redo", "stale"]):
            sys.exit(status)
    for config in configs:  # Only now, or later runs would record a changed checkout.
        context.invoke(store, source=config)
    if not names:
        click.echo(headline())
    context.invoke(rebuild)


if __name__ == "__main__":
    try:
        cli(prog_name="python -m benchmarks.manual")
    except bnp.InputError as error:
        sys.exit(str(error))
