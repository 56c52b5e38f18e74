"""`simulate`: on-line policies side by side."""

import dataclasses
import datetime
import json
import sys
import textwrap
from contextlib import redirect_stdout
from typing import Any

import click
from click.core import ParameterSource

from bnp._cli import options, output
from bnp._cli.status import Exit
from bnp._io.plugins import load
from bnp._io.writing import require_writable
from bnp._model.errors import InputError
from bnp._model.family import Option
from bnp.problems.snmp.formats.trips._choices import Choices
from bnp.problems.snmp.online import _arrivals

FORMAT = 1
_POLICIES = "first-vehicle,insertion,insertion-rr"
_DRAWN = {"requests": 200, "rate": 120.0, "max_load": 1}
_STATIONS = 10
_COMPILING = "Compiling kernels. This happens once, and takes some seconds."


def _flag(name: str, metavar: str, default: float, text: str) -> Any:
    return click.option(
        name, default=default, metavar=metavar, help=f"{text} Default: {default:g}."
    )


def _table_flag(option: Option) -> Any:
    return click.option(
        "--" + option.name.replace("_", "-"),
        is_flag=option.parse is bool,
        multiple=option.repeats,
        metavar=option.metavar,
        help=option.help,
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
    click.option("--vehicles", type=int, metavar="N", help="The fleet. Default: by the demand."),
    _flag("--capacity", "N", _arrivals.CAPACITY, "The seats of a vehicle."),
    _flag("--waiting-laps", "N", 1, "How often a rider lets a vehicle pass at most."),
    _flag("--waiting-cost", "STOPS", 0.0, "What policies charge for a lap of waiting."),
    _flag("--leg-seconds", "SECONDS", 48.0, "The time from one station to the next."),
    _flag("--dwell-seconds", "SECONDS", 10.0, "The mean length of a stop for one person."),
    _flag("--headway-seconds", "SECONDS", 3.0, "The least gap between vehicles on the track."),
    *map(_table_flag, _arrivals.OPTIONS),
    click.option("--requests", type=int, metavar="N", help="Requests to draw. Default: 200."),
    click.option("--rate", type=float, metavar="PER_HOUR", help="Their rate. Default: 120."),
    click.option("--max-load", type=int, metavar="N", help="Their largest load. Default: 1."),
    click.option("--no-hindsight", is_flag=True, help="Skip the best plan in hindsight."),
    _flag("--seed", "N", 0, "The seed of all random draws."),
    *options.result_flags,
)
def simulate(trips: str | None, policies: str, as_json: bool, quiet: bool, **values: Any) -> Exit:
    """Compare dispatch policies, on the table TRIPS or on random arrivals at 10 stations."""
    from bnp import snmp
    from bnp._engine.state.compiling import on_first_compile
    from bnp.problems.snmp.online._policies import POLICIES
    from bnp.problems.snmp.online._simulation import default_fleet

    path, hindsight = values.pop("output"), not values.pop("no_hindsight")
    if path is not None:
        require_writable(path, source=trips)
    names = [name.strip() for name in policies.split(",") if name.strip()]
    if not names:
        raise InputError("--policies needs at least one name")
    reading = {option.name: values.pop(option.name) for option in _arrivals.OPTIONS}
    reading = {name: value for name, value in reading.items() if value not in (None, False, ())}
    drawing = {key: value for key in _DRAWN if (value := values.pop(key)) is not None}
    if trips is not None and drawing:
        raise InputError(
            "--requests, --rate and --max-load are for random arrivals, not for a file"
        )
    values |= {} if trips is not None else _DRAWN | drawing
    arrivals = _drawn(values, reading) if trips is None else _recorded(trips, values, reading)
    fleet = default_fleet(arrivals, values["stations"], values["capacity"], values["leg_seconds"])
    values["vehicles"] = fleet if values["vehicles"] is None else values["vehicles"]
    loop = {key: values[key] for key in ("stations", "vehicles", "capacity", "waiting_laps")}
    loop |= {"waiting_cost": values["waiting_cost"], "seed": values["seed"]}
    timing = {key: values[key] for key in ("leg_seconds", "dwell_seconds", "headway_seconds")}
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


def _drawn(values: dict[str, Any], reading: dict[str, Any]) -> list[_arrivals.Arrival]:
    """Random arrivals. The number of stations is added to the settings in `values`."""
    stations = Choices.of(reading).stations or _STATIONS
    for name in reading.keys() - {"stations"}:
        raise InputError(f"--{name.replace('_', '-')} is for a file of trips")
    values["stations"] = stations if isinstance(stations, int) else len(stations)
    sizes = values["requests"], values["rate"], values["stations"], values["max_load"]
    return _arrivals.drawn(*sizes, values["seed"])


def _recorded(
    path: str, values: dict[str, Any], reading: dict[str, Any]
) -> list[_arrivals.Arrival]:
    """The file's arrivals. What the file tells is added to the settings in `values`."""
    source = click.get_current_context().get_parameter_source
    given = {n: v for n, v in values.items() if source(n) is not ParameterSource.DEFAULT}
    found = _arrivals.recorded(path, **reading, **given)
    for note in found.notes:
        click.echo(f"bnp: {path}: {note}", err=True)
    times = [arrival.seconds for arrival in found.arrivals]
    values |= found.sizes | given
    values |= {
        "requests": len(found.arrivals),
        "riders": sum(arrival.load for arrival in found.arrivals),
        "span_seconds": max(times) - min(times),
        "stations": len(found.stations),
        "station_names": found.stations,
        "columns": found.columns,
    }
    return found.arrivals


def _readable(report: _Report) -> str:
    settings = report.settings
    facts = {key: str(settings[key]) for key in ("requests", "stations", "vehicles", "capacity")}
    if "columns" in settings:
        facts["riders"] = str(settings["riders"])
        facts["span"] = str(datetime.timedelta(seconds=round(settings["span_seconds"])))
        facts["loop"] = textwrap.shorten(", ".join(settings["station_names"]), 200)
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
