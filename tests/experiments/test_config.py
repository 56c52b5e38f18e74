"""From a config to its runs, and what is refused before anything runs."""

import pytest

import bnp
from experiments._campaign import preflight
from experiments._campaign.plan import Campaign
from experiments._cli.progress import Estimate
from experiments._running.executor import task_of
from experiments._running.launch import save_generated
from tests.experiments.lab import ROOT, STOP_NUMBER

HEAD = 'instances = ["*.txt"]\ntime_limit = 60\n'
METHOD = HEAD + "[methods.m]\n"
GRID = "time_limit = 1\n[methods.m]\n[[generate]]\nrequests = 3\n"


def ids(lab, config, **instances):
    lab.write(config, **instances)
    return [run.id for run in lab.campaign().runs]


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ("time_limt = 1\n" + METHOD, "line 1: unknown key 'time_limt'; did you mean 'time_limit'"),
        (METHOD + "restricton = true", "line 4: .*did you mean 'restriction'"),
        (METHOD + 'output = "x"', "line 4: 'output' belongs at the top"),
        (METHOD + '[report]\ngrup = "a"', "line 5: .*did you mean 'group'"),
        (METHOD + '[report]\ngroup = "("', "line 5: .*no regular expression"),
        (METHOD + '[report]\ngroup = "\\d"', "line 5: .*single quotes"),
        (METHOD + '\nmethod = "heuristc"', "line 5: .*did you mean 'heuristic'"),
        (METHOD + 'method = "compact"\nbound = "station"', "not both"),
        (METHOD + "parameters.no_such_thing = 1", "line 4: unknown parameter"),
        (METHOD + "options.capacty = 1", "line 4: .*did you mean 'capacity'"),
        (METHOD + 'pricers = "absent:price"', "no module 'absent'"),
        (METHOD + 'pricers = "toy.py:hang"', "did you mean 'hangs'"),
        (METHOD + 'pricers = "experiments:price"', "shadows"),
        (METHOD + "sweep.gap = 1", "line 4: gap must be a list"),
        (METHOD + "sweep.gap = [0, 0]", "listed twice"),
        (METHOD + "sweep.gap = [0, -1]", "line 4: gap must be"),
        (METHOD + "sweep.time_limit = [0]", "line 4: time_limit must be greater than 0"),
        (METHOD + "sweep.capacity = [1]", "options.capacity"),
        (METHOD + "memory_limit = 4", 'line 4: .*"4 GB"'),
        (METHOD + "seeds = [1, 1]", "listed twice"),
        (METHOD + "options.day = 2020-01-01", "line 4: put 2020-01-01 in quotes"),
        (METHOD.replace("*.txt", "*.tx"), r"line 1: .*did you mean '\*.txt'"),
        (METHOD.replace("*.txt", "../campain/*.txt"), r"did you mean '../campaign/\*.txt'"),
        (METHOD.replace("*.txt", "toy.py"), "toy.py, line 1"),
        (METHOD.replace("time_limit = 60", ""), "has no time_limit"),
        ("format = 2\n" + METHOD, "line 1: format must be 1"),
        (HEAD, "'methods' is missing"),
        (GRID + "[[generate]]\nrequsts = 3", "line 6: .*did you mean 'requests'"),
        (GRID + 'name = "{request}"', "did you mean 'requests'"),
        (GRID + 'name = "same"\nseeds = [1, 2]', "2 instances are named 'same'"),
        (GRID + f"seeds = {[*range(200)]}\nstations = {[*range(200)]}", "at most 20,000"),
        (METHOD + f"seeds = {[*range(999)]}\nsweep.gap = {[*range(999)]}", "limit is 200,000"),
    ],
    ids=lambda value: value[-24:],
)
def test_a_fault_is_named_with_its_line(lab, config, message):
    lab.write(config, a=STOP_NUMBER)
    with pytest.raises(bnp.InputError, match=message):
        campaign = lab.campaign()
        preflight.check(campaign, campaign.runs)


def test_a_refusal_is_one_line_and_writes_nothing(lab):
    lab.write(METHOD + '[methods.n]\nmethod = "heuristc"', a=STOP_NUMBER)
    assert lab.launch("run", status=2).count("\n") == 1
    assert not lab.output.exists()


def test_a_file_that_shadows_the_package_is_named(lab):
    (lab.root / "experiments.py").write_text("raise SystemExit('mine')")
    lab.write(METHOD, a=STOP_NUMBER)
    assert "0 of 1 runs" in lab.launch("status")
    lab.environment["PYTHONPATH"] = str(lab.root)
    assert "experiments.py shadows" in lab.launch("status", status=2)


def test_init_writes_a_config_that_passes_and_overwrites_none(lab):
    lab.launch("init")
    assert lab.launch("run", "--dry-run").count(" to do ") == len(lab.campaign().runs) > 0
    lab.write("mine")
    lab.launch("init", status=2)
    assert lab.config.read_text() == "mine"


@pytest.mark.parametrize(
    "name", ["quick", *(f"lower-bounds{end}" for end in ("", "-vrptw", "-pdp", "-agv"))]
)
def test_shipped_configs_pass_without_outside_data(name):
    campaign = Campaign.load(ROOT / "configs" / f"{name}.toml")
    preflight.check(campaign, campaign.runs)
    assert all(instance.path is None for instance in campaign.instances)


def test_sweeps_multiply_and_override_what_is_above_them(lab):
    sweep = 'sweep.options.capacity = [5, 8]\nsweep."parameters.x" = [true, false]\n'
    lab.write("options.vehicles = 2\n" + METHOD + "parameters.y = 1\n" + sweep, a=STOP_NUMBER)
    variants = lab.campaign().variants
    assert len(variants) == 4 and variants[2].name == "m[capacity=8, x=true]"
    assert variants[2].options == {"vehicles": 2, "capacity": 8}
    assert variants[2].settings == {"time_limit": 60, "parameters": {"x": True, "y": 1}}


def test_a_grid_holds_what_the_generator_draws(lab):
    lab.write(GRID + 'name = "{recipe}{seed}"\nrecipe = ["N", "U"]\nseeds = [4, 5]')
    instances = lab.campaign().instances
    assert [instance.name for instance in instances] == ["N4", "N5", "U4", "U5"]
    bnp.write(bnp.generate(seed=5, recipe="U", requests=3), lab.root / "drawn")
    assert instances[3].text == (lab.root / "drawn").read_text()


def test_a_report_uses_the_instances_as_drawn_and_a_run_draws_anew(lab):
    lab.write(GRID)
    campaign = lab.campaign()
    (instance,) = campaign.instances
    campaign.store.save_generated_texts({instance.recipe: "by an older generator"})
    assert lab.campaign().instances[0].text == "by an older generator"
    save_generated(Campaign.load(lab.config, regenerate=True))
    assert lab.campaign().instances == [instance]
    assert (lab.output / "generated" / "requests-3_seed-0.txt").read_text() == instance.text


def test_identity_follows_content_settings_and_seed(lab):
    (base,) = ids(lab, METHOD, a=STOP_NUMBER)
    renamed = "grace = 3\n" + METHOD.replace("60", "60.0").replace(".m]", ".n]\nrestriction = true")
    assert ids(lab, renamed) == [base]
    changes = ["seeds = 1", "time_limit = 61", "gap = 0.1", "options.capacity = 2"]
    changes += ['memory_limit = "1 GB"', 'method = "x"', 'bound = "x"', "parameters.x = 1"]
    others = [ids(lab, METHOD + change)[0] for change in changes]
    others += ids(lab, METHOD, a=STOP_NUMBER.replace("0 3", "0 2"))
    assert len({base, *others}) == len(others) + 1


def test_a_file_named_by_an_option_is_part_of_the_instance(lab):
    config = METHOD.replace("*", "a") + 'options.map = "map.txt"'
    assert ids(lab, config, a="1", map="one") != ids(lab, config, map="two")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_how_files_are_saved_changes_no_run(lab, encoding):
    clean = ids(lab, METHOD, a=STOP_NUMBER)
    for path in (lab.config, lab.folder / "a.txt"):
        path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    assert [run.id for run in lab.campaign().runs] == clean


@pytest.mark.filterwarnings("ignore::UnicodeWarning")
def test_a_config_in_a_code_page_is_read(lab):
    ids(lab, METHOD, a=STOP_NUMBER)
    lab.config.write_bytes((HEAD + '[methods."точный"]').encode("cp1251"))
    assert [variant.name for variant in lab.campaign().variants] == ["точный"]


def test_namesakes_are_told_apart_and_numbers_sort_as_numbers(lab):
    for folder in ("x", "y", "runs/generated"):
        (lab.folder / folder).mkdir(parents=True)
        (lab.folder / folder / "b.txt").write_text(folder)
    lab.write(METHOD.replace('"*.txt"', '"**/*.txt", "a2.txt"'), a10="1", a2="2")
    assert [i.name for i in lab.campaign().instances] == ["a2", "a10", "x/b.txt", "y/b.txt"]


def test_time_left_uses_each_methods_own_average(lab):
    lab.write("seeds = [1, 2, 3]\n" + METHOD + "[methods.n]\ngap = 1", a="1")
    runs = lab.campaign().runs
    estimate = Estimate(runs)
    estimate.learn(runs[0], {"wall_seconds": 100})
    estimate.learn(runs[3], {"wall_seconds": 2})
    assert estimate.time_left(slots=2) == "about 0:01:42 left"


def test_stabilisation_is_passed_on_and_leaves_other_ids_alone(lab):
    (lab.folder / "rule.py").write_text("from bnp.parts import Smoothing as Rule")
    sweep = '[methods.swept]\nsweep.stabilisation = ["none", "rule.py:Rule"]'
    lab.write(f'instances = "*.txt"\ntime_limit = 9\n[methods.plain]\n{sweep}', a=STOP_NUMBER)
    campaign = lab.campaign()
    preflight.check(campaign, campaign.runs)
    plain, off, own = campaign.runs
    assert plain.id == "20276dccccb73567a962"  # As the releases without this setting compute it.
    assert off.identity["settings"]["stabilisation"] == "none"
    assert list(task_of(campaign, own)["provenance"]["plugins"]) == ["rule.py"]
