"""Random problems built through the public API, and their optima by enumeration in fractions."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction

from hypothesis import strategies as st
from pyscipopt import quicksum

import bnp
from bnp.parts import listed_pricer
from tests.support.ready_problems import SWITCHES

KEYS = "abc"
SENSES = [(0, 0), (0, math.inf), (-math.inf, 0), (-1, 1)]
PRICERS = ["filter", "best", "bound", "use twice", "two", "model", "listed", "list_all"]
UNITS = [Fraction(10) ** power for power in range(-9, 10)]


@dataclass(frozen=True)
class Pairs(bnp.Tally):
    """Half of a column's marks, rounded down."""

    def count(self, column):
        return column.entries.get("marks", 0) // 2


@dataclass(frozen=True)
class Part:
    """A column of the subproblem `kind`, or a plain variable. Its numbers are fractions."""

    cost: Fraction
    entries: dict
    kind: str | None = None
    integer: bool = True


@dataclass(frozen=True)
class Case:
    columns: list
    variables: list
    uses: dict
    """The least and the most uses of each subproblem."""
    rows: list
    lazy_rows: list
    """Like the rows, each is `(terms, lower, upper)`."""
    limit_by: str
    maximise: bool
    step: Fraction | None
    pricer: str
    start: list | None
    settings: dict
    styles: frozenset
    """Of its numbers: `small` multiples of any unit, `whole` or `close` up to 10^7, or `wild`."""

    @property
    def tame(self):
        """Whether the manual promises a proof."""
        return self.styles == {"small"} or ("wild" not in self.styles and self.step is not None)


@st.composite
def numbers(draw, least):
    """A strategy for the numbers of one row or of the costs, their unit, and their style."""
    unit = draw(st.just(Fraction(1)) | st.sampled_from(UNITS))
    small = st.integers(least, 6)
    style = draw(st.sampled_from(["small"] * 5 + ["whole", "close"] * 2 + ["wild"]))
    if style == "wild":
        return st.builds(lambda n, u: n * u, small, st.sampled_from(UNITS)), UNITS[0], style
    if style == "whole":
        return (small | st.integers(1, 10**7)).map(Fraction), Fraction(1), style
    if style == "close":
        base = draw(st.sampled_from([10**5, 10**6, 10**7 - 6]))
        return small.map(lambda n: Fraction(base + n)), Fraction(1), style
    return small.map(lambda n: n * unit), unit, style


@st.composite
def cases(draw):
    keys = KEYS[: draw(st.integers(1, 3))]
    costs, cost_unit, cost_style = draw(numbers(-3))
    counts = {key: draw(numbers(-1)) for key in keys}

    def part(kind, integer=True):
        entries = {key: draw(st.just(0) | counts[key][0] | counts[key][0]) for key in keys}
        entries["marks"] = draw(st.integers(0, 3)) if kind else 0
        return Part(draw(costs), {key: n for key, n in entries.items() if n}, kind, integer)

    kinds = "xy"[: draw(st.integers(1, 2))]
    uses = {k: (draw(st.sampled_from([0, 0, 1])), draw(st.integers(1, 3))) for k in kinds}
    columns = [part(kind) for kind in kinds for _ in range(draw(st.integers(1, 4)))]
    variables = [part(None) for _ in range(draw(st.sampled_from([0, 0, 1])))]
    variables += [part(None, integer=False) for _ in range(draw(st.sampled_from([0, 0, 0, 1])))]

    def plan():
        own = {kind: [c for c in columns if c.kind == kind] for kind in kinds}
        lists = [
            st.lists(st.sampled_from(own[k]), min_size=a, max_size=b) for k, (a, b) in uses.items()
        ]
        return [column for chosen in lists for column in draw(chosen)]

    anchor = plan()

    def row(key):
        """Its sides lie near the total of one plan, so that it often binds."""
        unit = counts[key][1] if key in counts else 1
        side = (
            sum(count(column, key) for column in anchor)
            + draw(st.sampled_from([0, 0, 0, 1, -1])) * unit
        )
        lower, upper = draw(st.sampled_from(SENSES))
        return {key: 1}, side + lower * unit, side + upper * unit

    extras = st.lists(st.sampled_from([Pairs(), "marks", bnp.Use("x"), *keys]), max_size=2)
    continuous = any(not variable.integer for variable in variables)
    start = draw(st.sampled_from([None, None, anchor, plan()]))
    switches = {name: st.sampled_from(values) for name, values in SWITCHES.items()}
    return Case(
        columns=columns,
        variables=variables,
        uses=uses,
        rows=[row(key) for key in [*keys, *draw(extras)[:1]]],
        lazy_rows=[row(key) for key in draw(extras)],
        limit_by=draw(st.sampled_from(["max_use", "row", "max_columns"])),
        maximise=draw(st.booleans()),
        step=cost_unit if not continuous and draw(st.booleans()) else None,
        pricer=draw(st.sampled_from(PRICERS)),
        start=start,
        settings={
            "heuristics": draw(st.sampled_from([None, []])),
            "debug": not start and draw(st.booleans()),  # It takes a faulty start for an error.
            "stabilisation": draw(st.sampled_from([None, None, "smoothing"])),
            "parameters": draw(st.fixed_dictionaries({}, optional=switches)),
        },
        styles=frozenset([cost_style, *(own[2] for own in counts.values())]),
    )


def count(part, key):
    if isinstance(key, bnp.Use):
        return int(part.kind == key.subproblem)
    return part.entries.get("marks", 0) // 2 if key == Pairs() else part.entries.get(key, 0)


def optimum(case, slack=0):
    """The best objective, or None. Each row may be off by the share `slack` of its terms."""
    choices = [
        [
            chosen
            for size in range(least, most + 1)
            for chosen in itertools.combinations_with_replacement(
                [c for c in case.columns if c.kind == kind], size
            )
        ]
        for kind, (least, most) in case.uses.items()
    ]
    choices += [[(v,) * n for n in range(3)] for v in case.variables if v.integer]
    free = next((v for v in case.variables if not v.integer), Part(0, {}))
    values = []
    for chosen in itertools.product(*choices):
        parts, low, high = [part for group in chosen for part in group], 0, 2
        for terms, lower, upper in case.rows + case.lazy_rows:
            (key,) = terms
            total, weight = sum(count(part, key) for part in parts), count(free, key)
            off = slack * (sum(abs(count(part, key)) for part in parts) + 2 * abs(weight))
            if weight:
                ends = sorted([(lower - off - total) / weight, (upper + off - total) / weight])
                low, high = max(low, ends[0]), min(high, ends[1])
            elif not lower - off <= total <= upper + off:
                low = math.inf
        if low <= high:
            values += [sum(part.cost for part in parts) + free.cost * x for x in (low, high)]
    return (max if case.maximise else min)(values, default=None)


def problem_of(case):
    def floats(entries):
        return {key: n if key == "marks" else float(n) for key, n in entries.items()}

    def rows(listed):
        return [bnp.Row(terms, float(lower), float(upper)) for terms, lower, upper in listed]

    made = {
        id(part): bnp.Column(float(part.cost), floats(part.entries) | {("id", j): 1}, j, part.kind)
        for j, part in enumerate(case.columns)
    }
    limits = [({bnp.Use(kind): 1}, least, most) for kind, (least, most) in case.uses.items()]
    by_row = case.limit_by != "max_use"
    start = case.start and [made[id(part)] for part in case.start]
    return bnp.Problem(
        rows=rows(case.rows + limits * by_row),
        subproblems=[bnp.Subproblem(k, *(() if by_row else own)) for k, own in case.uses.items()],
        max_columns=6 if case.limit_by == "max_columns" else math.inf,
        variables=[
            bnp.Variable(float(v.cost), floats(v.entries), 2, v.integer) for v in case.variables
        ],
        pricers=pricers(case.pricer, list(made.values())),
        separators=[lambda node: rows(case.lazy_rows)] if case.lazy_rows else [],
        branching=[
            bnp.SumBranching([bnp.Use(kind) for kind in case.uses], name="uses"),
            bnp.SumBranching([("id", j) for j in range(len(made))], name="columns"),
        ],
        start=(lambda budget: [start]) if start else None,
        maximise=case.maximise,
        step=case.step,
    )


def pricers(style, columns):
    def own(task):
        return [column for column in columns if column.subproblem == task.subproblem]

    def below(task, budget):
        return [c for c in own(task) if task.duals.reduced_cost(c) < budget.threshold]

    def best(task, budget):
        return [min(own(task), key=task.duals.reduced_cost)]

    def with_bound(task, budget):
        least = min(map(task.duals.reduced_cost, own(task)))
        return bnp.Priced(best(task, budget) if least < budget.threshold else [], least)

    def use_twice(task, budget):
        use = task.duals[bnp.Use(task.subproblem)]
        return [c for c in own(task) if task.duals.reduced_cost(c) - use < budget.threshold]

    @bnp.model_pricer
    def model(model, task):
        chosen = {column: model.addVar(vtype="B") for column in own(task)}
        model.addCons(quicksum(chosen.values()) == 1)
        keys = {key: None for column in chosen for key in column.entries}
        return bnp.Column(
            quicksum(column.cost * x for column, x in chosen.items()),
            {key: quicksum(c.entries.get(key, 0) * x for c, x in chosen.items()) for key in keys},
        )

    exact = bnp.pricer(exact=True, charges=[Pairs])
    return {
        "filter": [exact(below)],
        "best": [exact(best)],
        "bound": [exact(with_bound)],
        "use twice": [exact(use_twice)],
        "two": [lambda task, budget: below(task, budget)[1:], exact(best)],
        "model": [model],
        "listed": [listed_pricer(columns)],
        "list_all": [bnp.pricer(exact=True, charges=[Pairs], list_all=below)(best)],
    }[style]
