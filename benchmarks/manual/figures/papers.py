"""The papers' tables as the launcher fills them in, beside the published values."""

import re
import statistics
from collections.abc import Callable, Sequence

from experiments._report.table import CUT_SHORT

from .. import stored
from ..markdown import count, table
from ..stored import Runs, results, texts

Lines = list[dict[str, str]]
_GRASPS = {"grasp": "GRASP", "grasp-rr-fast": "GRASP+R&R-Fast", "grasp-rr": "GRASP+R&R"}
_IN_THE_NAME = ("n", "m", "H")


def _ours(layout: str) -> Lines:
    return texts(stored.RESULTS / "layouts" / f"{layout}.csv")


def _theirs(layout: str) -> Lines:
    return texts(stored.PUBLISHED / f"{layout}.csv")


def _beside(layout: str, config: str | None, keys: Sequence[str] = ("Instance",)) -> str:
    """Each cell has our value, and the paper's in brackets. `keys` are the columns that match."""
    ours = _ours(layout)
    theirs = {tuple(line[key] for key in keys): line for line in _theirs(layout)}
    titles = [title for title in ours[0] if title in keys or title not in _IN_THE_NAME]
    rows = []
    for line in ours:
        paper = theirs.get(tuple(line[key] for key in keys), {})
        cells = {title: line[title].replace("*", "\\*") for title in titles}
        cells |= {t: f"{cells[t]} ({paper[t]})" for t in titles if t not in keys and paper.get(t)}
        rows.append(list(cells.values()))
    columns = {t.replace("*", "\\*"): None if t in keys else "d" for t in titles}
    return table(columns, rows, [config] if config else [])


def pimenta() -> dict[str, str]:
    configs = ["compact"] * 3 + ["column-generation"] * 2 + ["pricing"] + ["heuristics"] * 2
    return {
        f"table_{number}": _beside(
            f"pimenta-table-{number}",
            None if number == 3 else f"pimenta-{config}",  # Table 3 has only branch-and-price.
            ("Loads", "n", "m", "Q") if config == "pricing" else ("Instance",),
        )
        for number, config in enumerate(configs, 1)
    }


def deleplanque() -> str:
    return _beside("deleplanque-table-1", "deleplanque", ("Inst.", "K", "N", "D", "Q"))


def matsushita() -> str:
    return _beside("matsushita-table-1", "matsushita", ("Method", "AGV num."))


def zeng() -> str:
    return _beside("zeng-table-2", "zeng", ("Tasks", "Algorithm"))


def summary() -> str:
    """Each row applies one function to the paper's table and to ours."""

    def row(words: str, number: int, figure: Callable[[Lines], str]) -> list[str]:
        sides = (read(f"pimenta-table-{number}") for read in (_theirs, _ours))
        return [f"{words} (Table {number})", *map(figure, sides)]

    def mean_gap(lines: Lines) -> str:
        gaps = _numbers(lines, "GAP (%)")
        return f"{statistics.fmean(gaps):.1f}%" + f", on {len(gaps)}" * (len(gaps) < len(lines))

    def average(form: str, *titles: str) -> Callable[[Lines], str]:
        return lambda lines: form.format(*(lines[-1][title] for title in titles))

    def optima(lines: Lines) -> str:
        return str(_numbers(lines[:-1], "GRASP+R&R: GAP").count(0))

    rows = [
        row("Compact LP, rounded up", 1, mean_gap),
        row("Set-covering LP, rounded up", 4, mean_gap),
    ]
    for method, title in _GRASPS.items():
        rows.append(row(f"`{method}`", 7, average("{}% in {} s", f"{title}: GAP", f"{title}: CPU")))
    rows.append(row("Optima that `grasp-rr` finds", 7, optima))
    for method in ("grasp", "grasp-rr"):
        stops = average("{} against {}", f"{_GRASPS[method]}: average", "z*")
        rows.append(row(f"One replication of `{method}`: mean stops against z\\*", 8, stops))
    return table({"What": None, "Published": None, "bnp": None}, rows, ["pimenta-heuristics"])


def _numbers(lines: Lines, title: str) -> list[float]:
    cells = (line[title].removesuffix(CUT_SHORT) for line in lines)
    return [float(cell) for cell in cells if re.fullmatch(r"[\d.]+", cell)]


def _gaps(runs: Runs, every: Runs) -> list[float]:
    """Of each run, as a share of its instance's proved optimum."""
    optimum = {run.instance: run.objective for run in every.where(method="exact").proved}
    return [run.objective / optimum[run.instance] - 1 for run in runs]


def compact() -> str:
    """Where the compact model stands at its time limit, which its seconds alone do not show."""
    every, rows = results("pimenta-compact"), []
    paper = {
        line["Instance"]: float(line["CPU"])
        for n in (1, 2)
        for line in _theirs(f"pimenta-table-{n}")
    }
    for laps in range(5):
        runs = Runs(r for r in every.where(method="compact") if r.instance.endswith(f"-{laps}"))
        planned = Runs(run for run in runs if run.objective is not None)
        theirs = [run for run in runs if paper[run.instance] <= run.time_limit]
        excess = statistics.fmean(_gaps(planned, every)) if planned else None
        rows.append(
            [laps, count(runs.proved, runs), count(theirs, runs), count(planned, runs), excess]
        )
    columns = {"H": "d", "Proved": "d", "Proved in the paper, in as many seconds": "d"}
    return table(
        columns | {"With a plan": "d", "Plan above z\\*": ".1%"}, rows, ["pimenta-compact"]
    )


def replications() -> str:
    every = results("pimenta-heuristics")
    rows = []
    for number in (10**power for power in range(6)):
        rows.append([number])
        for method in ("grasp", "grasp-rr"):
            name = f"growing[method={method}, replications={number}]"
            runs = every.where(method=name if number > 1 else f"single[method={method}]")
            rows[-1].append(statistics.fmean(_gaps(runs, every)) if runs else None)
    columns = {"Replications": ",d", "GRASP": ".1%", "GRASP+R&R": ".1%"}
    return table(columns, rows, ["pimenta-heuristics"])


def ruin() -> str:
    every, rows = results("pimenta-ruin"), []
    for method, runs in every.by("method").items():
        if probability := re.search(r"removal_probability=([\d.]+)", method):
            gaps, by_seed = (
                _gaps(runs, every),
                [_gaps(own, every) for own in runs.by("seed").values()],
            )
            means, optima = [*map(statistics.fmean, by_seed)], [own.count(0) for own in by_seed]
            rows.append(
                [
                    *(
                        probability[1],
                        statistics.fmean(gaps),
                        f"{min(means):.2%} to {max(means):.2%}",
                    ),
                    *(
                        count([gap for gap in gaps if not gap], gaps),
                        f"{min(optima)} to {max(optima)}",
                    ),
                ]
            )
    columns = {"`removal_probability`": None, "Mean gap": ".2%", "Mean gap of a seed": "d"}
    return table(columns | {"Optimal runs": "d", "Optima of a seed": "d"}, rows, ["pimenta-ruin"])
