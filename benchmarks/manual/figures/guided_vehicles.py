"""The figures of guided vehicles."""

from ..markdown import count, table
from ..stored import results


def movingai() -> str:
    names, rows = [f"movingai-{name}" for name in ("empty", "random", "warehouse")], []
    for runs in map(results, names):
        agents = [int(options.removeprefix("agents=")) for options in runs.values("options")]
        agreeing = [run for run in runs.proved if run.objective == run.reference_upper]
        span = f"{min(agents)} to {max(agents)}"
        rows.append([f"`{runs[0].instance}`", span, count(agreeing, runs), runs.slowest_proof])
    columns = {"Scenario": None, "Agents": None, "Proved, at the tracker's value": "d"}
    return table(columns | {"Slowest proof": ".1f"}, rows, names)


def warehouses() -> str:
    rows = [
        [
            *(
                f"`{options.removeprefix('assignment=')}`",
                count(own.proved, own),
                own.slowest_proof,
            ),
            *(max(own.values("gap_percent")) / 100, max(own.values("peak_memory_mb"))),
        ]
        for options, own in results("agv-warehouse").by("options").items()
    ]
    columns = {"Assignment": None, "Proved": "d", "Slowest proof": ".1f", "Largest gap": ".1%"}
    return table(columns | {"Most memory (MB)": ".0f"}, rows, ["agv-warehouse"])
