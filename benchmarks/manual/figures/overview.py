"""The figures that span all problems: the README's table, and the list of stored results."""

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
    return table(
        {"Problem": None, "Instances": None, "Proved optimal": "d", "Slowest proof": "d"},
        [
            [*words, count(runs.proved, runs), f"{runs.slowest_proof:.1f} s"]
            for *words, runs in lines
        ],
        HEADLINE,
    )


def origins() -> str:
    rows = []
    for name in _names():
        made = about(name)
        changed = "Not as in its config: see its table." if made["changes"] else ""
        remark = f"{changed} {made['note']}".strip()
        rows.append([f"`{name}`", len(results(name)), ", ".join(made["commits"]), remark])
    return table({"Results": None, "Rows": "d", "Commit": None, "Remark": None}, rows, [])


def machines() -> str:
    return "; ".join(sorted({machine for name in _names() for machine in about(name)["machines"]}))


def _names() -> list[str]:
    return sorted(path.stem for path in stored.RESULTS.glob("*.csv"))
