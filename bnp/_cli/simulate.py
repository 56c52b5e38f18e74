"""`simulate`: on-line policies side by side."""

from __future__ import annotations

import dataclasses
import json
import sys
from contextlib import redirect_stdout
from typing import Any

import click

from bnp._cli import options, output
from bnp._cli.status import Exit
from bnp._io.plugins import load
from bnp._io.writing import require_writable
from bnp._model.errors import InputError

FORMAT = 1
_POLICIES = "first-vehicle,insertion,insertion-rr"
_DRAWN = {"requests": 200, "rate": 120.0, "max_load": 1}
_STATIONS = 10
_COMPILING = "Compiling kernels. This happens once, and takes some seconds."


def _flag(name: str, default: float, text: str) -> Any:
    metavar = "N" if isinstance(default, int) else "VALUE"
    return click.option(
        name, default=default, metavar=metavar, help=f"{text} Default: {default:g}."
    )


@dataclasses.dataclass
class _Report:
    settings: dict[str, Any]
    policies: dict[str, Any] = dataclasses.field(default_factory=dict)
    stopped_by: str | None = None

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, **dataclasses.asdict(self)}


@click.command()
@click.argument("trips", required=False)
@options.with_flags(
    click.option(
        "--policies",
        default=_POLICIES,
        metavar="NAME,NAME",
        help=f"Default: {_POLICIES}. Also rolling-exact, or your module:name.",
    ),
    click.option("--stations", type=int, metavar="N", help="Default: those in TRIPS, or 10."),
    click.option("--vehicles", type=int, metavar="N", help="Default: by the demand."),
    _flag("--capacity", 6, "Of a vehicle."),
    _flag("--waiting-laps", 1, "How often a rider lets a vehicle pass at most."),
    _flag("--waiting-cost", 0.0, "What policies charge for a lap of waiting, in stops."),
    _flag("--leg-seconds", 48.0, "From one station to the next."),
    _flag("--dwell-seconds", 10.0, "The mean length of a stop for one person."),
    _flag("--headway-seconds", 3.0, "The least gap on the track."),
    click.option("--requests", type=int, metavar="N", help="To draw. Default: 200."),
    click.option("--rate", type=float, metavar="VALUE", help="Drawn in an hour. Default: 120."),
    click.option("--max-load", type=int, metavar="N", help="Of those drawn. Default: 1."),
    click.option("--column", multiple=True, metavar="FIELD=HEADER", help="A column of TRIPS."),
    click.option("--no-hindsight", is_flag=True, help="Skip the best plan in hindsight."),
    _flag("--seed", 0, "Of all that is random."),
    *options.result_flags,
)
def simulate(trips: str | None, policies: str, as_json: bool, quiet: bool, **values: Any) -> Exit:
    """Compare dispatch policies, on the CSV file TRIPS or on random arrivals."""
    from bnp import snmp
    from bnp._engine.state.compiling import on_first_compile
    from bnp.problems.snmp.online._policies import POLICIES

    path, hindsight = values.pop("output"), not values.pop("no_hindsight")
    if path is not None:
        require_writable(path, source=trips)
    names = [name.strip() for name in policies.split(",") if name.strip()]
    if not names:
        raise InputError("--policies needs at least one name")
    arrivals = _arrivals(trips, values)
    loop = {key: values[key] for key in ("stations", "vehicles", "capacity", "waiting_laps")}
    loop |= {"waiting_cost": values["waiting_cost"], "seed": values["seed"]}
    timing = {key: value for key, value in values.items() if key.endswith("_seconds")}
    report = _Report(values)
    compiling = on_first_compile(lambda: click.echo(_COMPILING, err=True))
    with redirect_stdout(sys.stderr), compiling:
        chosen = {n: n if n in POLICIES else load("policy", n, POLICIES) for n in names}
        try:
            for name, policy in chosen.items():
                if not quiet and sys.stderr.isatty():
                    click.echo(f"Simulating {name} ...", err=True)
                dispatcher = snmp.Dispatcher(**loop, policy=policy)
                report.policies[name] = snmp.simulate(
                    dispatcher, arrivals, **timing, hindsight=hindsight, seed=values["seed"]
                )
        except KeyboardInterrupt:
            report.stopped_by = "interrupt"
    output.deliver(report, None if as_json else _readable(report), path)
    return Exit.INTERRUPTED if report.stopped_by else Exit.OK


def _arrivals(trips: str | None, values: dict[str, Any]) -> list[Any]:
    """The arrivals. `values` is left with the settings in force, all defaults filled in."""
    from bnp.problems.snmp.online import _arrivals, _simulation

    named = options.named_values("--column", values.pop("column"))
    drawing = {key: value for key in _DRAWN if (value := values.pop(key)) is not None}
    if named if trips is None else drawing:
        raise InputError(
            "--column is for a file of trips; --requests, --rate and --max-load are not"
        )
    stations = values["stations"]
    lines: list[int] = []
    if trips is None:
        values |= _DRAWN | drawing
        stations = _STATIONS if stations is None else stations
        sizes = values["requests"], values["rate"], stations, values["max_load"]
        found = _arrivals.drawn(*sizes, values["seed"])
    else:
        found, lines, values["columns"] = _arrivals.recorded(trips, named)
        values["requests"] = len(found)
    values["stations"], fleet = _simulation.sized(
        found, stations, values["capacity"], values["leg_seconds"], trips, lines
    )
    values["vehicles"] = fleet if values["vehicles"] is None else values["vehicles"]
    return found


def _readable(report: _Report) -> str:
    settings = report.settings
    facts = {key: str(settings[key]) for key in ("requests", "stations", "vehicles", "capacity")}
    if "columns" in settings:
        pairs = settings["columns"].items()
        facts["columns"] = ", ".join(f"{k}={json.dumps(v, ensure_ascii=False)}" for k, v in pairs)
    header = "policy", "rejected", "stops", "hindsight", "wait (s)", "longest", "ride (s)", "ms"
    rows = [
        (
            name,
            *map(_whole, (outcome.rejected, outcome.stops)),
            ("" if outcome.hindsight_proved or outcome.hindsight_stops is None else "<= ")
            + _whole(outcome.hindsight_stops),
            *map(_whole, (outcome.mean_wait, outcome.longest_wait, outcome.mean_ride)),
            f"{1000 * outcome.mean_decision:.2f}",
        )
        for name, outcome in report.policies.items()
    ]
    return f"{output.facts_table(facts)}\n\n{output.grid([header, *rows])}"


def _whole(value: float | None) -> str:
    return "-" if value is None else f"{value:.0f}"
