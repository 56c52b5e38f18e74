"""The figures that span all problems: the README's table, the launcher, the stored results."""

from .. import stored
from ..markdown import count, table
from ..stored import Runs, about, results
from .stop_number import closed_by_cplex

HEADLINE = ("published", "grid", "solomon-25", "solomon-50", "li-lim", "matsushita")


def headline() -> str:
    published = results("published").where(method="bnp")
    left_open = sum(not closed_by_cplex(run) for run in published)
    solomon = Runs([*results("solomon-25"), *results("solomon-50")])
    lines = [
        (
            "[Stop number](docs/reference/benchmarks.md)",
            f"The published ones. Their CPLEX runs, of two hours each, left {left_open} open",
            published,
        ),
        (
            "",
            "Of the kind that took Pimenta et al. (2016) up to 20 hours",
            results("grid").where(method="bnp"),
        ),
        (
            "[Time windows](docs/reference/time-windows.md#figures)",
            "Solomon's classes C and R, with 25 and 50 customers",
            solomon,
        ),
        (
            "[Pickup and delivery](docs/reference/pickup-delivery.md#figures)",
            "Some of Li and Lim's files",
            results("li-lim").where(method="bnp"),
        ),
        (
            "[Guided vehicles](docs/reference/guided-vehicles.md#figures)",
            "Of the size on which Matsushita et al. leave a gap of 7.8%",
            results("matsushita").where(method="exact"),
        ),
    ]
    made = table(
        {"Problem": None, "Instances": None, "Proved optimal": "d", "Slowest proof": "d"},
        [
            [*words, count(runs.proved, runs), f"{runs.slowest_proof:.1f} s"]
            for *words, runs in lines
        ],
        [],
    )
    if any(about(name)["changes"] for name in HEADLINE):
        made += "\n\nSome of these runs departed from their configs. The linked pages say how."
    return made


def origins() -> str:
    rows = []
    for name in _names():
        made = about(name)
        changed = "Not as in its config: see its table." if made["changes"] else ""
        remark = f"{changed} {made['note']}".strip()
        rows.append([f"`{name}`", len(results(name)), ", ".join(made["commits"]), remark])
    return table({"Results": None, "Rows": "d", "Commit": None, "Remark": None}, rows, [])


def launcher() -> str:
    rows = [
        [f"`{run.problem}`", run.runs, run.overhead, run.solve, run.peak_memory_mb]
        for run in results("launcher").where(checkout="this")
    ]
    columns = {"Problem": None, "Runs": "d", "Overhead a run (s)": ".2f", "Median solve (s)": ".2f"}
    return table(columns | {"Peak memory (MB)": "d"}, rows, ["launcher"])


def machines() -> str:
    return "; ".join(sorted({machine for name in _names() for machine in about(name)["machines"]}))


def _names() -> list[str]:
    return sorted(path.stem for path in stored.RESULTS.glob("*.csv"))
