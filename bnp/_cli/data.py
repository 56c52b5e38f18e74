"""`bnp data`: listing the public data sets, fetching them, and saying where they lie."""

import json
import signal
import sys
import textwrap
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import click

from bnp._cli import options
from bnp._cli.status import Exit
from bnp._data import cache
from bnp._data.catalogue import GITHUB, DataSet, catalogue, named
from bnp._data.fetch import fetch
from bnp._model.errors import InputError

_FORMAT = 1


@click.group()
def data() -> None:
    """List and fetch the public data sets.

    They are kept in your user cache, or in the folder that the variable BNP_DATA names.
    """


@data.command("list")
@click.argument("names", nargs=-1, metavar="[NAME]...")
@options.json_flag
def list_sets(names: tuple[str, ...], as_json: bool) -> Exit:
    """List the sets. With a NAME, show its origin, citation and tables."""
    sets = [named(name) for name in names or catalogue()]
    if as_json:
        listed = {"format": _FORMAT, "cache": str(cache.cache_folder())}
        click.echo(json.dumps(listed | {"sets": list(map(_as_json, sets))}))
    elif names:
        click.echo("\n\n".join(map(_details, sets)))
    else:
        click.echo(_overview(sets))
    return Exit.OK


@data.command("fetch")
@click.argument("names", nargs=-1, required=True, metavar="NAME...")
@click.option(
    "--from",
    "folder",
    type=click.Path(path_type=Path, readable=False),
    metavar="FOLDER",
    help="Take the files from a local copy, at any depth below this folder.",
)
@options.flag(
    "--mirror",
    "URL",
    "Download URL/OWNER/REPOSITORY/COMMIT/PATH. Default: BNP_DATA_MIRROR, or else GitHub.",
    envvar="BNP_DATA_MIRROR",
)
def fetch_sets(names: tuple[str, ...], folder: Path | None, mirror: str | None) -> Exit:
    """Download sets and check their checksums, or repair them."""
    origin, status = folder or _server(mirror), Exit.OK
    # A batch system ends us with SIGTERM, and the unfinished download must go then too.
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    click.get_current_context().call_on_close(lambda: signal.signal(signal.SIGTERM, before))
    for data_set in [named(name) for name in dict.fromkeys(names)]:
        try:
            click.echo(f"bnp: {_fetched(data_set, origin)}", err=True)
        except InputError as error:
            click.echo(f"bnp: error: {error}", err=True)
            status = Exit.USAGE
        except KeyboardInterrupt:
            state = cache.state_of(data_set)
            click.echo(f"bnp: interrupted. The data set {data_set.name} is {state}.", err=True)
            raise
        else:
            click.echo(
                _filled(f"  Licence: {data_set.licence}. Cite: {data_set.citation}"), err=True
            )
    return status


@data.command("path")
@click.argument("name", metavar="NAME[/PATTERN]")
def path(name: str) -> Exit:
    """Print a set's folder, or its files that match."""
    if "/" in name.rstrip("/"):
        click.echo("\n".join(map(str, cache.data_files(name))))
    else:
        data_set = named(name.rstrip("/"))
        cache.require(data_set, data_set.files)
        click.echo(cache.folder_of(data_set))
    return Exit.OK


def _server(mirror: str | None) -> str:
    if mirror is None:
        return GITHUB
    try:
        parts = urlsplit(mirror)
        if parts.scheme in ("http", "https") and parts.hostname and parts.port != 0:
            return mirror
    except ValueError:
        pass
    raise InputError(
        f"the mirror must be an http:// or https:// address, not {mirror!r}. "
        "For a folder, use --from"
    )


def _fetched(data_set: DataSet, origin: Path | str) -> str:
    if not sys.stderr.isatty():
        return fetch(data_set, origin)

    def count(done: int, wanted: int) -> None:
        click.echo(f"\r{data_set.name}: {done} of {wanted} files", nl=False, err=True)

    try:
        return fetch(data_set, origin, count)
    finally:
        click.echo("\r\x1b[K", nl=False, err=True)


def _overview(sets: list[DataSet]) -> str:
    rows = [("Set", "Files", "State", "Content", "Authors", "Licence")]
    for own in sets:
        files = f"{len(own.files):5}"
        rows.append((own.name, files, cache.state_of(own), own.content, own.authors, own.licence))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return (
        "".join("  ".join(map(str.ljust, row, widths)).rstrip() + "\n" for row in rows)
        + f"\nThe cache is {cache.cache_folder()}. `bnp data fetch NAME` puts a set there.\n"
        "`bnp data list NAME` shows its origin, its citation and its tables of published values."
    )


def _details(data_set: DataSet) -> str:
    origins = {
        f"{file.repository} at {file.commit}": None for file in data_set.files if file.commit
    }
    facts = [("files", str(len(data_set.files))), ("state", cache.state_of(data_set))]
    facts += [("folder", str(cache.folder_of(data_set)))]
    facts += [("origin", f"GitHub {origin}") for origin in origins]
    facts += [("licence", data_set.licence), ("citation", data_set.citation)]
    facts += [("table", f"{table}. {credit}") for table, credit in data_set.tables.items()]
    lines = [_filled(f"  {key + ':':<10}{value}", indent=12) for key, value in facts]
    return "\n".join([f"{data_set.name}: {data_set.content}", *lines])


def _filled(text: str, indent: int = 2) -> str:
    whole_words: dict[str, Any] = {"break_long_words": False, "break_on_hyphens": False}
    return textwrap.fill(text, 110, subsequent_indent=" " * indent, **whole_words)


def _as_json(data_set: DataSet) -> dict[str, Any]:
    keys = ("name", "content", "authors", "licence", "citation")
    return {key: getattr(data_set, key) for key in keys} | {
        "state": cache.state_of(data_set),
        "folder": str(cache.folder_of(data_set)),
        "files": [
            {"name": file.name, "sha256": file.sha256, "url": file.url() if file.commit else None}
            for file in data_set.files
        ],
        "tables": [
            {"name": table, "path": str(data_set.home / table), "credit": credit}
            for table, credit in data_set.tables.items()
        ],
    }
