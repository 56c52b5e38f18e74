"""The checks that every run makes on a pricer's proofs, and on the tallies that it charges."""

import dataclasses
import itertools
import math
import warnings
from collections import Counter
from dataclasses import dataclass, replace

import pytest
from pyscipopt import quicksum

import bnp
from tests.support.seeds import for_seeds

JOBS, SITES = range(5), range(4)
SETS = [s for size in (1, 2, 3) for s in itertools.combinations(JOBS, size)]


def location(rng, reduced_cost, answer):
    """Two sites serve five jobs. Returns the problem and its optimum."""
    cost = {(site, jobs): rng.randint(5, 20) * len(jobs) for site in SITES for jobs in SETS}

    @bnp.pricer(exact=True)
    def mine(task, budget):
        site = task.subproblem
        made = [
            bnp.Column(cost[site, jobs], ["open", *jobs, *((site, j) for j in jobs)], None, site)
            for jobs in SETS
        ]
        return answer({column: reduced_cost(task.duals, column) for column in made}, budget)

    best = min(
        cost[a, jobs] + cost[b, rest]
        for a, b in itertools.permutations(SITES, 2)
        for jobs in SETS
        if (rest := tuple(j for j in JOBS if j not in jobs)) in SETS
    )
    return best, bnp.Problem(
        rows=[*(bnp.Row(job, 1, 1) for job in JOBS), bnp.Row("open", upper=2)],
        subproblems=[bnp.Subproblem(site, max_use=1) for site in SITES],
        pricers=[mine],
        branching=[
            bnp.SumBranching([bnp.Use(site) for site in SITES], name="open"),
            bnp.SumBranching([(site, job) for site in SITES for job in JOBS]),
        ],
        step=1,
    )


def best_below(values, budget):
    return [column for column in best_always(values, budget) if values[column] < budget.threshold]


def best_always(values, budget):
    return [min(values, key=values.get)]


def best_below_zero(values, budget):
    return [column for column in best_always(values, budget) if values[column] < -1e-7]


def with_use(duals, column):
    return duals.reduced_cost(column) - duals[bnp.Use(column.subproblem)]


def outcomes(reduced_cost, answer, **settings):
    def run(rng):
        best, problem = location(rng, reduced_cost, answer)
        try:
            with warnings.catch_warnings(action="ignore"):
                result = bnp.solve(problem, **settings)
        except bnp.SolveError as error:
            assert error.result.lower_bound is None
            return str(error)
        right = (result.status, result.objective) == ("optimal", best)
        return result.remark or ("right" if right else "false")

    return Counter(for_seeds(8, run))


@pytest.mark.parametrize(
    ("reduced_cost", "answer"),
    [
        (bnp.Duals.reduced_cost, best_below),
        (bnp.Duals.reduced_cost, best_always),
        (with_use, best_below_zero),
        (with_use, best_below),
    ],
    ids=["filtered", "unfiltered", "Use against zero", "Use counted twice"],
)
@pytest.mark.parametrize("debug", [False, True])
def test_these_styles_all_give_the_optimum(reduced_cost, answer, debug):
    assert outcomes(reduced_cost, answer, debug=debug).keys() == {"right"}


@pytest.mark.parametrize(
    ("reduced_cost", "answer", "message"),
    [
        (lambda d, c: d.reduced_cost(c) - d["open"], best_below, "overestimates reduced costs"),
        (lambda d, c: d.reduced_cost(c) - d[0] * (0 in c.entries), best_below, "offers the column"),
        (
            lambda d, c: d.reduced_cost(c) - d[0] * (0 in c.entries),
            best_always,
            "offers the column",
        ),
        (
            lambda d, c: d.cost_weight * c.cost - sum(d[k] for k in c.entries if k != "open"),
            best_below,
            "never read the dual of 'open'",
        ),
    ],
    ids=[
        "a negative dual twice",
        "a positive dual twice",
        "the same, unfiltered",
        "a dual left out",
    ],
)
def test_a_miscounted_dual_is_noticed(reduced_cost, answer, message):
    """A pricer that never produces the columns that it misjudges can slip through, but seldom."""
    seen = outcomes(reduced_cost, answer)
    assert any(message in outcome for outcome in seen) and seen["false"] <= seen.total() / 20


def test_a_pricer_that_only_prunes_by_the_threshold_keeps_its_proof():
    def pruning(values, budget):
        return best_always(values, budget) if min(values.values()) - 50 < budget.threshold else []

    def run(rng):
        best, problem = location(rng, bnp.Duals.reduced_cost, pruning)
        with pytest.warns(RuntimeWarning, match="Return only columns below budget.threshold"):
            result = bnp.solve(problem)
        assert (result.status, result.objective) == ("optimal", best)

    for_seeds(2, run)


def test_columns_that_differ_only_in_a_list_of_data_stay_apart():
    class Night(bnp.Tally):
        def count(self, column):
            return column.data == ["night"]

    columns = [bnp.Column(1, "a", ["night"]), bnp.Column(1, "a", ["day"]), bnp.Column(9, "a")]
    listed = bnp.pricer(exact=True)(lambda task, budget: columns)
    problem = bnp.Problem(rows=[bnp.Row("a", 1, 1), bnp.Row(Night(), upper=0)], pricers=[listed])
    assert bnp.solve(problem).objective == 1


def test_a_later_column_refutes_an_earlier_proof():
    pairs = [bnp.Column(2, items) for items in ("ab", "bc", "ac", "a", "b", "c")]
    blind = bnp.pricer(exact=True, name="blind")(lambda task, budget: pairs)
    problem = bnp.Problem(
        rows=[bnp.Row(item, 1, 1) for item in "abcd"],
        variables=[bnp.Variable(1, "d")],
        pricers=[blind],
        heuristics=[lambda node, budget: [[bnp.Column(0.5, "abd"), bnp.Column(3.5, "c")]]],
    )
    with pytest.raises(bnp.SolveError, match="pricer 'blind' missed an improving column"):
        bnp.solve(problem)


@pytest.mark.parametrize("key", [bnp.Use(), type("Own", (bnp.Tally,), {})()])
def test_a_key_that_the_master_counts_itself_may_not_be_an_entry(key):
    problem = bnp.Problem(rows=[], pricers=[lambda *_: []], columns=[bnp.Column(1, [key])])
    with pytest.raises(bnp.SolveError, match="would count twice"):
        bnp.solve(problem)


@dataclass(frozen=True)
class TwoOfThree(bnp.Tally):
    items: tuple

    def count(self, column):
        return sum(column.entries.get(item, 0) for item in self.items) // 2


class BySets(TwoOfThree):
    def count(self, column):
        return len(set(self.items) & set(column.entries)) // 2


class Stated(BySets):
    in_model = bnp.parts.SubsetRowTally.in_model


class Misstated(BySets):
    def in_model(self, model, column):
        return 0


def packing(rng, tally):
    """Bins cost 10, and more for each pair in them. Returns the problem and its optimum."""
    price = {pair: rng.randint(0, 6) for pair in itertools.combinations(JOBS, 2)}

    @bnp.model_pricer
    def pack(model, task):
        packed = {job: model.addVar(vtype="B") for job in JOBS}
        both = {pair: model.addVar(vtype="B") for pair in price}
        model.addCons(quicksum(packed.values()) <= 2)
        for (a, b), together in both.items():
            model.addCons(together >= packed[a] + packed[b] - 1)
            model.addCons(2 * together <= packed[a] + packed[b])
        return bnp.Column(10 + quicksum(price[pair] * both[pair] for pair in price), packed)

    def cuts(node):
        return [bnp.Row(tally(triple), upper=1) for triple in itertools.combinations(JOBS, 3)]

    best = 30 + min(price[p] + price[q] for p in price for q in price if not set(p) & set(q))
    rows, rules = [bnp.Row(job, 1, 1) for job in JOBS], [bnp.RyanFoster(JOBS)]
    return best, bnp.Problem(rows=rows, pricers=[pack], branching=rules, separators=[cuts], step=1)


@pytest.mark.parametrize("tally", [TwoOfThree, Stated])
def test_a_model_pricer_charges_tallies(tally):
    def compare(rng):
        best, problem = packing(rng, tally)
        result = bnp.solve(problem, debug=True)
        assert (result.status, result.objective) == ("optimal", best)
        return result.statistics["cuts"]

    assert any(for_seeds(3, compare))


def with_rows(rng, tally):
    problem = packing(rng, tally)[1]
    return replace(problem, rows=[*problem.rows, *problem.separators[0](None)], separators=[])


def test_a_model_pricer_refuses_a_tally_that_it_cannot_state():
    with pytest.raises(bnp.InputError, match="cannot state the tally BySets"):
        for_seeds(1, lambda rng: bnp.solve(with_rows(rng, BySets), node_limit=1))


def test_a_tally_that_is_stated_wrongly_is_noticed():
    with pytest.raises(bnp.SolveError, match=r"comes to 0 .* but its method count gives 1"):
        for_seeds(3, lambda rng: bnp.solve(with_rows(rng, Misstated)))


def triangle(**declared):
    columns = [bnp.Column(1, items) for items in ("ab", "bc", "ac", "a", "b", "c")]

    @bnp.pricer(exact=True, **declared)
    def ignores(task, budget):
        def value(column):
            return task.duals.cost_weight - sum(task.duals[item] for item in column.entries)

        return [min(columns, key=value)]

    return bnp.Problem(rows=[bnp.Row(item, 1, 1) for item in "abc"], pricers=[ignores])


def test_an_undeclared_pricer_is_held_to_reading_the_tallies():
    with pytest.raises(bnp.SolveError, match=r"never read the dual of the tally TwoOfThree"):
        bnp.solve(triangle(), separators=[lambda node: [bnp.Row(TwoOfThree("abc"), upper=1)]])


@pytest.mark.parametrize("declared", [{}, {"charges": [TwoOfThree]}])
def test_a_pricer_that_does_not_declare_a_separators_tally_is_refused_at_once(declared):
    with pytest.raises(bnp.InputError, match="does not charge the tally SubsetRowTally"):
        bnp.resolve_settings(triangle(**declared), separators=[bnp.parts.SubsetRowCuts("abc")])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({}, "no branching rule has a candidate, although the solution uses the column"),
        ({"pricers": [bnp.Pricer(lambda *_: bnp.Priced(), "shy", True)]}, "'shy' found no"),
        (
            {"pricers": [bnp.Pricer(lambda *_: bnp.Priced([], -1), "weak", True)]},
            "'weak' proved only",
        ),
        ({"rows": [bnp.Row("a", 1, 1)], "check": lambda plan: math.pi}, "3.141592654 as a plan"),
    ],
)
def test_a_search_without_a_proof_says_why(change, message):
    with pytest.warns(RuntimeWarning, match="without a proof"):
        result = bnp.solve(replace(triangle(), **change))
    assert result.status in ("feasible", "unknown") and message in result.remark


def test_heuristic_pricers_alone_get_a_remark_and_no_warning(recwarn):
    result = bnp.solve(replace(triangle(), pricers=[triangle().pricers[0].price]))
    assert "only heuristic pricers ran" in result.remark and not recwarn


def test_a_tally_is_stated_rightly_where_an_entry_has_a_constant():
    @bnp.model_pricer
    def pack(model, task):
        left_out = {item: model.addVar(vtype="B") for item in "abc"}
        model.addCons(quicksum(left_out.values()) >= 1)
        return bnp.Column(1, {item: 1 - x for item, x in left_out.items()})

    rows = [*triangle().rows, bnp.Row(TwoOfThree("abc"), upper=1)]
    assert bnp.bound(bnp.Problem(rows=rows, pricers=[pack])).lower_bound == pytest.approx(2)


@pytest.mark.parametrize("by", ["return", "yield"])
def test_a_generator_that_gives_up_proves_nothing(by):
    @bnp.pricer(exact=True)
    def first_only(task, budget):
        yield bnp.Column(10, "a")
        if by == "yield":
            yield bnp.Priced()
        return bnp.Priced()

    with pytest.warns(RuntimeWarning, match="gave no proof"):
        result = bnp.solve(bnp.Problem(rows=[bnp.Row("a", 1, 1)], pricers=[first_only]))
    assert (result.status, result.lower_bound) == ("feasible", None)


@pytest.mark.parametrize("key", [bnp.Use("van"), bnp.Use, bnp.Variable(1, {}), bnp.Column(1, "a")])
def test_a_row_on_a_key_that_nothing_can_count_is_refused(key):
    row, problem = bnp.Row(key, lower=1), triangle()
    for change in ({"rows": [*problem.rows, row]}, {"separators": [lambda node: [row]]}):
        with pytest.raises(bnp.InputError, match="a row counts"):
            bnp.solve(replace(problem, **change))


def test_a_proof_need_not_cover_the_surplus_that_another_pricer_allows():
    proper, surplus = bnp.Column(1, {"a": 2}), bnp.Column(1, {"a": 5})

    @bnp.pricer(exact=True)
    def exact(task, budget):
        return [proper] if task.duals.reduced_cost(proper) < budget.threshold else []

    def late(task, budget):
        return [surplus] if task.columns else []

    problem = bnp.Problem(rows=[bnp.Row("a", lower=2)], pricers=[late, exact], max_columns=1)
    branching = [bnp.SumBranching([bnp.Use()])]
    result = bnp.solve(dataclasses.replace(problem, branching=branching))
    assert (result.status, result.objective) == ("optimal", 1)
