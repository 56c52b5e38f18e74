"""Configs that name data sets: in a bare clone, beside paths, and after the set is gone."""

import gc
import re
import shutil

import pytest
from click.testing import CliRunner

import bnp
from benchmarks.manual.figures.overview import HEADLINE
from benchmarks.manual.storing import shipped_config
from bnp._data import catalogue
from experiments._campaign import preflight
from experiments._campaign.plan import Campaign
from experiments._campaign.reference import known_values
from experiments._cli.commands import cli
from experiments._running.executor import task_of
from experiments._running.on_dask import bundle
from tests.experiments.lab import ROOT, STOP_NUMBER, optimal

REST = "time_limit = 60\n[methods.m]\n"
CONFIGS = sorted(path.relative_to(ROOT).as_posix() for path in ROOT.glob("configs/**/*.toml"))


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("BNP_DATA", str(tmp_path / "cache"))
    yield tmp_path / "cache"
    gc.enable()  # `status` and `report` take the process for their own.


@pytest.fixture
def fetched(cache, monkeypatch):
    """The set `stop-number`, with two files of the grid under the names of its first two."""
    real, grid = catalogue.named("stop-number"), catalogue.named("grid")
    (cache / real.name).mkdir(parents=True)
    files = []
    for file, stand_in in zip(real.files[:2], grid.files, strict=False):
        (cache / real.name / file.name).write_bytes(
            bnp.read_text(grid.home / stand_in.name).encode()
        )
        files.append(catalogue.DataFile(file.name, stand_in.sha256, file.repository))
    small = catalogue.DataSet(**vars(real) | {"files": tuple(files)})
    monkeypatch.setitem(catalogue.catalogue(), real.name, small)
    return cache / real.name


def launch(*words):
    return CliRunner().invoke(cli, list(map(str, words)), catch_exceptions=False).output


@pytest.mark.parametrize("config", CONFIGS)
def test_in_a_bare_clone_a_config_passes_its_dry_run_or_names_its_fetch(config, tmp_path):
    for folder in ("configs", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("runs"))
    named = re.search(
        r'^[^#]*instances = [^=]*"data:(?!grid)([\w-]+)', (ROOT / config).read_text(), re.M
    )
    if named:
        with pytest.raises(bnp.InputError, match=rf"(?m)Run: bnp data fetch {named[1]}$"):
            launch("run", tmp_path / config, "--dry-run")
    else:
        assert " 0 stored" in launch("run", tmp_path / config, "--dry-run")


def test_every_missing_set_is_named_at_once(lab):
    lab.write('\ninstances = ["data:opl/gil/*", "data:opl", "data:grid", "data:cvrp"]\n' + REST)
    with pytest.raises(bnp.InputError, match=r"c\.toml, line 2: ") as refused:
        lab.campaign()
    assert re.findall("bnp data fetch (.*)", str(refused.value)) == ["opl", "cvrp"]


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ('instances = "data:gird"', "line 1: unknown data set 'gird'; did you mean 'grid'"),
        (
            'name = "My instances"\ninstances = "data:grid/X*"',
            "line 2: no file of the data set 'grid'",
        ),
        ('instances = "data:grid"\nreference = "data:solomon/optimum.csv"', "line 2: .*optima.csv"),
    ],
)
def test_a_wrong_name_is_pointed_at(lab, lines, cause):
    lab.write(f"{lines}\n{REST}")
    with pytest.raises(bnp.InputError, match=cause):
        known_values(lab.campaign())


def test_a_set_gives_the_runs_and_values_that_its_paths_give(lab, fetched):
    shutil.copy(bnp.data_files("stop-number/published.csv")[0], lab.folder)
    lab.write(f"instances = '{fetched}/*.txt'\nreference = 'published.csv'\n{REST}")
    by_path = lab.campaign()
    lab.write(f"instances = 'data:stop-number'\nreference = 'data:stop-number'\n{REST}")
    by_name = lab.campaign()
    assert [(r.id, str(r)) for r in by_name.runs] == [(r.id, str(r)) for r in by_path.runs]
    assert known_values(by_name) == known_values(by_path) and len(known_values(by_name)) == 2


def test_a_users_file_with_the_prefix_in_its_name_is_still_a_file(lab):
    lab.write(f"instances = 'data:*.txt'\n{REST}", **{"data:grid": STOP_NUMBER})
    assert [instance.text for instance in lab.campaign().instances] == [STOP_NUMBER]


def test_a_worker_needs_no_cache(lab, fetched):
    lab.write(f"instances = 'data:stop-number'\n{REST}")
    campaign = lab.campaign()
    assert task_of(campaign, campaign.runs[0])["text"] == bnp.read_text(min(fetched.iterdir()))
    assert bundle.pack(campaign)["files"] == {}


@pytest.mark.parametrize("loss", ["is not fetched", "is damaged"])
def test_stored_runs_can_be_read_but_not_redone_without_their_set(lab, fetched, loss):
    lab.write(f"instances = 'data:stop-number'\nreference = 'data:stop-number'\n{REST}")
    lab.invent(lambda run: optimal(35 if run.instance.name.endswith("1") else 34))
    assert "0 to do" in launch("run", lab.config)
    before = [(run.id, str(run)) for run in lab.campaign().runs], known_values(lab.campaign())
    if loss == "is damaged":
        min(fetched.iterdir()).write_text(STOP_NUMBER)
    else:
        shutil.rmtree(fetched)
    advice = f"{loss}.*bnp data fetch stop-number$"
    with pytest.warns(UserWarning, match=advice):
        campaign = lab.campaign()
        assert "2 of 2 runs done" in launch("status", lab.config)
        assert "results.csv" in launch("report", lab.config)
    assert ([(run.id, str(run)) for run in campaign.runs], known_values(campaign)) == before
    with pytest.raises(bnp.InputError, match=advice):
        preflight.check(campaign, campaign.runs)
    with pytest.raises(bnp.InputError, match=advice):
        Campaign.load(lab.config, regenerate=True)


def test_the_readme_fetches_exactly_the_sets_that_its_table_needs():
    needed = set()
    for name in HEADLINE:
        try:
            Campaign.load(shipped_config(name), regenerate=True)
        except bnp.InputError as error:
            needed |= set(re.findall("bnp data fetch (.*)", str(error)))
    steps = r"bnp data fetch (.*)\n +python -m benchmarks.manual measure\n"
    assert set(re.findall(steps, bnp.read_text(ROOT / "README.md"))[0].split()) == needed
