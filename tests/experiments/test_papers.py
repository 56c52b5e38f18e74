"""The papers' tables and figures, from stored runs that are invented here."""

import pytest

import bnp
from experiments._campaign import preflight
from experiments._campaign.plan import Campaign
from experiments._campaign.schema import PAPER_LAYOUTS
from experiments._report.document import Document
from experiments._report.findings import Findings
from experiments._report.papers import LAYOUTS
from tests.experiments.lab import ROOT, STOP_NUMBER, optimal

CONFIGS = sorted((ROOT / "configs" / "papers").glob("*.toml"))
HEAD = 'instances = "*.txt"\ntime_limit = 99\n'
TWO_LAPS = STOP_NUMBER.replace("4 1", "4 2", 1)
ONE_VEHICLE = {"vehicles": [{"requests": [{"request": 1, "lap": 0}, {"request": 0, "lap": 1}]}]}
TWO_VEHICLES = {"vehicles": [{"requests": [{"request": r, "lap": 0}]} for r in (0, 1)]}


def document(lab, config, outcome, **instances):
    """A shipped config's methods and report, on other instances."""
    text = (ROOT / "configs" / "papers" / f"{config}.toml").read_text()
    lab.write(HEAD + text[text.index("[methods.") : text.index("[quick]")], **instances)
    lab.invent(outcome)
    made = Document.of(Findings.of(lab.campaign()))
    tables = {table.name: table.texts for table in made.overview}
    return tables | {f.name: [c.points for c in f.panels[0].curves] for f in made.figures}


def test_the_configs_hold_every_layout_and_need_no_outside_data():
    named = []
    for path in CONFIGS:
        full, quick = Campaign.load(path), Campaign.load(path, quick=True)
        preflight.check(quick, quick.runs)
        assert all(instance.path is None for instance in full.instances)
        assert len(quick.runs) < len(full.runs) and quick.store.output != full.store.output
        named += full.config.report.paper
    assert sorted(named) == sorted(LAYOUTS) == sorted(PAPER_LAYOUTS)


def test_the_compact_model_s_tables_round_the_bound_up_and_mark_a_time_out(lab):
    outcomes = {
        "exact": optimal(3, solution=ONE_VEHICLE),
        "fewest-vehicles": optimal(1),
        "compact": {"objective": 4, "stopped_by": "time"},
        "compact-lp": {"lower_bound": 1.2},
    }
    made = document(lab, "pimenta-compact", lambda run: outcomes[run.variant.name], a=TWO_LAPS)
    assert "pimenta-table-1" not in made
    assert made["pimenta-table-2"] == [["a", "4", "2", "2", "1", "1", "3", "2", "33.3", "99.00*"]]
    assert made["pimenta-table-3"] == [["a", "4", "2", "2", "1", "3", "1", "2"]]
    assert made["pimenta-figure-5"] == [[(2, 99)]]


def test_an_unproved_optimum_is_marked_and_an_unconverged_bound_is_left_out(lab):
    def outcome(run):
        pricers = {"grasp": {"columns": 7}, "ilp": {"columns": 5}}
        if not run.variant.bounding:
            return {"objective": 4}
        cut = {"converged": False, "stopped_by": "time"} if run.instance.name == "b" else {}
        return {"lower_bound": 3.0000001, "pricers": pricers} | cut

    made = document(lab, "pimenta-column-generation", outcome, a=STOP_NUMBER, b=TWO_LAPS)
    assert made["pimenta-table-5"] == [
        ["a", "4", "2", "1", "4*", "3", "25.0*", "7", "5", "1.00"],
        ["b", "4", "2", "2", "4*", "–", "–", "7", "5", "99.00*"],
    ]


def test_the_bound_comes_from_our_pricers_where_the_paper_s_ran_out_of_time(lab):
    outcomes = {
        "exact": optimal(4),
        "set-covering": {"lower_bound": 1.5, "converged": False, "stopped_by": "time"},
        "own-pricers": {"lower_bound": 2.5},
    }
    made = document(
        lab, "pimenta-column-generation", lambda r: outcomes[r.variant.name], a=TWO_LAPS
    )
    assert made["pimenta-table-5"][0][4:] == ["4", "3", "25.0", "0", "0", "99.00*"]


def test_each_pricer_has_its_column(lab):
    seconds = {"ilp": 3, "dynamic-program": 2, "labelling": 1}

    def outcome(run):
        (pricer,) = run.variant.settings["pricers"]
        return {"seconds": seconds[pricer], "converged": pricer != "dynamic-program"}

    made = document(lab, "pimenta-pricing", outcome, a=STOP_NUMBER)
    assert made["pimenta-table-6"] == [["unit", "4", "2", "1", "3.00", "gave up", "1.00"]]


def test_the_heuristics_are_told_apart_by_method_and_replications(lab):
    def outcome(run):
        extra = {"exact": 0, "default": 1, "single": run.seed, "growing": 2}[run.variant.method]
        worse = 10 * (run.variant.settings["method"] == "grasp")
        return {"objective": 100 + extra + worse} if extra else optimal(100)

    made = document(lab, "pimenta-heuristics", outcome, a=STOP_NUMBER)
    assert made["pimenta-table-7"][0][4:] == [
        "100",
        "111",
        "11.0",
        "1.00",
        "101",
        "1.0",
        "1.00",
        "101",
        "1.0",
        "1.00",
    ]
    assert made["pimenta-table-8"][1][4:] == [
        "100.0",
        "111.0",
        "120.0",
        "115.5",
        "101.0",
        "110.0",
        "105.5",
    ]
    assert [points[:2] for points in made["pimenta-figure-6"]] == [
        [(1, 15.5), (10, 12)],
        [(1, 5.5), (10, 2)],
    ]


def test_a_scenario_s_means_cover_the_instances_that_have_a_plan(lab):
    def outcome(run):
        if run.variant.options["objective"] == "circle":
            return optimal(5.5, solution=ONE_VEHICLE)
        infeasible = {"status": "infeasible", "seconds": 3}
        return optimal(4, solution=TWO_VEHICLES) if run.instance.name == "a" else infeasible

    made = document(lab, "deleplanque", outcome, a=STOP_NUMBER, b=TWO_LAPS)
    assert made["deleplanque-table-1"] == [
        ["1", "2", "4", "2", "1", "1/2", "4.0", "2.00", "2/2", "3.0", "5.5", "2.0", "1.00"]
    ]


@pytest.mark.parametrize(
    ("more", "cause"),
    [
        ("", "needs a .quick. table"),
        ("[quick]\ntime_limt = 1\n", "line 5: unknown key 'time_limt'"),
        ('[report]\npaper = "pimenta-table-9"\n', "line 5: .*did you mean"),
    ],
)
def test_a_faulty_profile_or_layout_is_refused(lab, more, cause):
    lab.write(HEAD + "[methods.m]\n" + more, a=STOP_NUMBER)
    with pytest.raises(bnp.InputError, match=cause):
        Campaign.load(lab.config, quick=True)


def test_one_command_runs_the_quick_profile_and_draws_its_figure(lab):
    methods = '[methods.m]\nmethod = "compact"\nseeds = [1, 2]\n'
    quick = '[report]\npaper = "pimenta-figure-4"\n[quick]\nmethods.m.seeds = [1]\n'
    lab.write(HEAD + methods + quick, a=STOP_NUMBER)
    lab.launch("run", "--quick", "--report")
    output = lab.folder / "runs-quick"
    assert len(lab.stored(output)) == 1 and (output / "figures/pimenta-figure-4.pdf").exists()


def test_the_guided_vehicles_table_has_a_row_for_each_method_and_fleet(lab):
    texts = {}
    for seed in (1, 2):
        bnp.write(bnp.generate("agv", vehicles=3, seed=seed), lab.folder / "drawn")
        texts[f"K3-{seed}"] = (lab.folder / "drawn").read_text()

    def outcome(run):
        value = 10 * int(run.instance.name[-1])
        return (
            optimal(value) if run.variant.name == "exact" else {"objective": 25, "lower_bound": 9}
        )

    assert document(lab, "matsushita", outcome, **texts)["matsushita-table-1"] == [
        ["BB", "3", "9.0", "25.0", "1.00", "0/2"],
        ["PM", "3", "9.0", "25.0", "1.00", "0/2"],
        ["Exact", "3", "15.0", "15.0", "1.00", "2/2"],
    ]


def test_zeng_s_success_is_reaching_the_optimum_and_no_plan_is_a_failure(lab):
    def outcome(run):
        method = run.variant.settings["method"]
        if method == "branch-and-price":
            return optimal(100)
        if method == "ant-colony" and run.seed == 1:
            return {"status": "unknown", "objective": None}
        return {"objective": 100 if method == "genetic" and run.seed == 1 else 106}

    text = (ROOT / "examples" / "haulage.json").read_text()
    made = document(lab, "zeng", outcome, a=text)
    assert [row[1:6] for row in made["zeng-table-2"]] == [
        ["Genetic algorithm", "3", "33", "104.0", "4.00"],
        ["Ant colony algorithm", "3", "0", "106.0", "6.00"],
        ["Grouping heuristic", "1", "0", "106.0", "6.00"],
        ["Branch-and-price", "1", "100", "100.0", "0.00"],
    ]
    assert [points[-1][1] for points in made["zeng-figure-2"]] == [4, 6, 0]
