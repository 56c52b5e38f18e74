"""`service` and `trade-off`: the commands that look at stop-number plans."""

from collections.abc import Sequence
from typing import Any

import click

import bnp
from bnp._cli import options, output
from bnp._cli.problem_flags import ProblemCommand
from bnp._cli.progress import progress_display
from bnp._cli.status import Exit
from bnp._cli.stored import given_instance, stored_plan
from bnp._io.writing import require_writable
from bnp._model.errors import InputError
from bnp.problems.snmp._remarks import why_infeasible
from bnp.problems.snmp._service import service_figures
from bnp.problems.snmp.formats._options import READING


@click.command()
@click.argument("file")
@click.argument("result")
@options.json_flag
def service(file: str, result: str, as_json: bool) -> Exit:
    """Show what the stop-number plan in RESULT means for riders and fleet."""
    _, instance, stored = stored_plan(file, result, "snmp")
    if stored["solution"] is None:
        raise InputError("the result holds no plan", result)
    figures = service_figures(instance, stored["solution"])
    facts = {
        "vehicles": str(figures.vehicles),
        "stops": str(figures.stops),
        "stops by lap": " ".join(map(str, figures.stops_by_lap)) or "none",
        "waiting laps": _spread(figures.laps_waited),
        "stops sat through": _spread(figures.stops_sat_through),
        "occupancy": f"{figures.occupancy:.1%}",
        "peak load": f"{figures.peak_load} of {instance.capacity}",
    }
    output.deliver(figures, None if as_json else output.facts_table(facts), None)
    return Exit.OK


@click.command(cls=ProblemCommand, options_of=lambda family: READING, default="snmp")
@click.argument("file")
@options.with_flags(
    click.option("--time-limit", type=float, metavar="SECONDS", help="For each point."),
    options.seed_flag,
    *options.result_flags,
)
def trade_off(file: str, as_json: bool, quiet: bool, **values: Any) -> Exit:
    """List the least waiting for each number of stops in FILE."""
    path, time_limit, seed = map(values.pop, ("output", "time_limit", "seed"))
    _, instance = given_instance(file, "snmp", values)
    if path is not None:
        require_writable(path, source=file)
    with progress_display(quiet, None) as show:
        curve = bnp.snmp.trade_off(instance, time_limit=time_limit, seed=seed or 0, observer=show)
    status = curve.status + output.ending(curve.stopped_by)
    text = output.facts_table({"status": status, "seconds": f"{curve.seconds:.2f}"})
    if curve.points:
        rows = [(str(point.stops), str(point.waiting_laps)) for point in curve.points]
        text += "\n\n" + output.grid([("stops", "waiting laps"), *rows])
    output.deliver(curve, None if as_json else text, path)
    if curve.status == "infeasible":
        click.echo(f"bnp: {why_infeasible(instance)}", err=True)
    return output.exit_status(curve)


def _spread(values: Sequence[int]) -> str:
    if not values:
        return "none"
    return f"{sum(values)} in all, {sum(values) / len(values):.2f} a request, {max(values)} at most"
