"""The figures of the README and the manual are those of the stored results."""

import json
import re
import shutil

import pytest
from click.testing import CliRunner

import bnp
from benchmarks.manual import __main__ as commands, markdown, pages, stored, storing
from benchmarks.manual.figures import stop_number
from tests.experiments.lab import ROOT, STOP_NUMBER, Lab, optimal

CONFIG = """instances = "*.txt"
time_limit = 600
[methods.exact]
[methods.compact]
method = "compact"
[report]
paper = "pimenta-table-2"
"""


def test_the_pages_show_the_stored_results():
    checked = CliRunner().invoke(commands.cli, ["rebuild", "--check"], catch_exceptions=False)
    assert checked.exit_code == 0, f"run `python -m benchmarks.manual rebuild`\n{checked.output}"


def test_stored_results_say_where_they_come_from_and_name_no_local_path():
    tables = sorted(stored.RESULTS.glob("*.csv"))
    assert tables
    for table in tables:
        about = stored.about(table.stem)
        assert all(re.fullmatch(r"[0-9a-f]{7}", commit) for commit in about["commits"]), table
        assert about["config"] is None or (ROOT / about["config"]).is_file()
        assert not re.search(r'(^|[ ,"=])(/\w|[A-Z]:\\)', table.read_text() + json.dumps(about))


@pytest.fixture
def clone(tmp_path, monkeypatch):
    """An empty clone, into which results are stored, and whose README is rebuilt."""
    (tmp_path / "configs").mkdir()
    (tmp_path / "configs" / "c.toml").write_text(CONFIG)
    for module in (stored, pages, commands):
        monkeypatch.setattr(module, "ROOT", tmp_path)
    monkeypatch.setattr(stored, "RESULTS", tmp_path / "results")
    return tmp_path


def test_a_changed_result_fails_the_check_until_the_pages_are_rebuilt(clone):
    shutil.copytree(ROOT / "benchmarks" / "results", stored.RESULTS)
    readme, marker = clone / "README.md", "<!-- figure: stop_number.new_optima.closed -->"
    readme.write_text(f"We close {marker}184<!-- end --> instances.\n")

    def status(*flags):
        return CliRunner().invoke(commands.cli, ["rebuild", *flags]).exit_code

    assert status("--check") == 0
    table = stored.RESULTS / "published.csv"
    table.write_text(re.sub(r"(?m)^GEN_2_60_3-1,.*\n", "", table.read_text()))
    assert status("--check") == 1 and "184" in readme.read_text()
    assert status() == 0 and readme.read_text() == f"We close {marker}183<!-- end --> instances.\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a <!-- figure: stop_number.lost --><!-- end -->", "no figure 'stop_number.lost'"),
        ("a <!-- figure: nowhere.grid --><!-- end -->", "no figure 'nowhere.grid'"),
        ("a <!-- figure: stop_number.new_optima --><!-- end -->", "no figure"),
        ("a <!-- figure: stop_number.grid --> text", "stands between"),
        (
            "a <!-- figure: stop_number.grid -->\n<!-- figure: stop_number.grid --><!-- end -->",
            "between",
        ),
        ("a <!--figure: stop_number.grid --><!-- end -->", "stands between"),
        ("<!-- figure: stop_number.new_optima.closed --><!-- end -->", "starts a line"),
    ],
)
def test_a_faulty_marker_is_named_with_its_line(tmp_path, text, cause):
    (tmp_path / "page.md").write_text(f"# Title\n{text}\n")
    with pytest.raises(bnp.InputError, match=f"line 2: .*{cause}"):
        pages.rebuilt(tmp_path / "page.md")


def test_a_table_without_results_stays_only_if_it_says_so(clone):
    page, start = clone / "page.md", "<!-- figure: stop_number.threads -->"
    page.write_text(f"{start}\n\n| 26.0 |\n\n<!-- end -->")
    with pytest.raises(bnp.InputError, match=r"line 1: .* needs threads\.csv"):
        pages.rebuilt(page)
    page.write_text(f"{start}\n\n**This table has no stored results.**\n\n| 26.0 |\n\n<!-- end -->")
    assert pages.rebuilt(page) == page.read_text()
    (clone / "threads.csv").write_text("instance,seconds\na,6\na,4\n")
    storing.store_table(clone / "threads.csv", "")
    assert "no stored" not in (new := pages.rebuilt(page)) and "| 6.0 | 4.0 | 1.50 |" in new


def campaign(clone, config, outcome):
    lab = Lab(clone)
    lab.write(config, a=STOP_NUMBER, b=STOP_NUMBER.replace("4 1", "4 2", 1))
    lab.invent(outcome)
    return lab.config


def test_a_shortened_campaign_says_so_under_its_tables(clone):
    def outcome(run):
        if run.variant.name == "compact" and run.instance.name == "b":
            return {"objective": 4, "stopped_by": "time", "seconds": 10.2}
        return optimal(3, trace=[[0.1, 5, 1], [0.2, 3, 1], [0.9, 3, 3]])

    short = CONFIG.replace('"compact"\n', '"compact"\ntime_limit = 10\n')
    storing.store_campaign(campaign(clone, short, outcome), None, "")
    compact = stored.results("c").where(method="compact")
    assert compact.values("charged_seconds") == [1, 10] and compact[0].plan_seconds == 0.2
    made = markdown.table(
        {"Proved": "d", "SGM": ".2f"}, [[len(compact.proved), compact.sgm]], ["c"]
    )
    assert " ".join(made.split()).endswith(
        "| 1 | 3.69\\* | **Shortened:** the time limit of `compact` was 10 s, where `c.toml` has "
        "600 s. It ended 1 of those 2 runs."
    )
    layout = stored.texts(stored.RESULTS / "layouts" / "pimenta-table-2.csv")
    assert [line["CPU"] for line in layout] == ["1.00", "10.00*"]
    assert "here" not in json.dumps(stored.about("c")), "the host's name is private"


def test_a_run_that_crashed_is_named(clone):
    def outcome(run):
        return {"failure": "crashed"} if str(run).startswith("b, exact") else optimal(3)

    storing.store_campaign(campaign(clone, CONFIG, outcome), None, "")
    (caveat,) = markdown.caveats("c")
    assert caveat.startswith("**Failed:**") and caveat.endswith(": `b, exact`.")


def test_a_method_that_was_left_out_is_named(clone):
    config = CONFIG.replace("[methods.exact]\n", "")
    storing.store_campaign(campaign(clone, config, lambda _: optimal(3)), None, "")
    assert list(markdown.caveats("c")) == ["**Not run:** `exact` of `c.toml`."]


@pytest.mark.parametrize(
    ("config", "outcome", "cause"),
    [
        (CONFIG, lambda run: optimal(3) if run.instance.name == "a" else None, "2 of 4 runs"),
        (CONFIG, lambda run: optimal(3 + (run.variant.name == "exact")), "contradict"),
        (CONFIG.replace("*.txt", "a.txt"), lambda _: optimal(3), "instances must be as in"),
    ],
)
def test_unfinished_contradictory_or_selected_runs_are_not_stored(clone, config, outcome, cause):
    with pytest.raises(bnp.InputError, match=cause):
        storing.store_campaign(campaign(clone, config, outcome), None, "")
    assert not stored.RESULTS.exists()


def test_a_script_s_table_is_stored_with_the_machine_and_a_cut_one_is_not(clone):
    table = clone / "mine.csv"
    table.write_text("name,seconds\nfirst,1.5\nsecond,\n")
    storing.store_table(table, "a remark", commit="0123456789")
    assert stored.about("mine")["commits"] == ["0123456"]
    assert stored.results("mine").values("seconds") == [1.5, None]
    assert stored.about("mine")["versions"]["bnp"] == bnp.__version__
    table.write_text("name,seconds\nfirst")
    with pytest.raises(bnp.InputError, match="a cell for each column"):
        storing.store_table(table, "")


def test_the_grid_s_table_counts_each_method_on_its_own(clone):
    def outcome(run):
        if run.variant.name == "set-covering":
            return {"lower_bound": 2, "converged": run.instance.name == "a", "seconds": 4}
        missed = run.variant.name == "heuristic" and run.instance.name == "b"
        return {"objective": 4} if missed else optimal(3)

    text = (ROOT / "configs/benchmarks/grid.toml").read_text().replace("data:grid", "*.txt")
    (clone / "configs" / "grid.toml").write_text(text)
    config = campaign(clone, text, outcome)
    storing.store_campaign(config.rename(config.with_name("grid.toml")), None, "")
    assert stop_number.grid().endswith(
        "| All | 2 of 2 | 1.00 | 1.0 | 1 of 2 | 4.00 | 4.0 | 1 of 2 |"
    )
