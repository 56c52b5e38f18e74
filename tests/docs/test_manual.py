"""The manual's commands, code and configs run as printed, and its links lead somewhere.

Each page runs from top to bottom in a copy of `examples/` and `configs/`.

- A command in an indented block is run, and must exit with 0. Of a campaign, all runs are checked
  and the first is done.
- A command that needs outside data, a cluster or minutes is only parsed, and its config validated.
  It is known by a `sh` fence, or by `NOT_RUN`.
- Python blocks share a namespace. They must print the `text` block that follows them, or what the
  comments on their `print` lines say. Their `test_` functions are called.
- A TOML block is given to `bnp-launch run --dry-run`, with what a config needs besides.
- A block whose first line is `# name.py` or `# name.toml` is saved under that name.
"""

import csv
import dataclasses
import gc
import importlib
import json
import re
import shlex
import shutil
import signal
import sys
import tomllib
from pathlib import Path

import pytest

import bnp
from bnp._cli import commands as solver_commands
from bnp._cli.main import main
from bnp._engine.state.statistics import Statistics
from bnp._model.settings import Tuning
from experiments._campaign import preflight
from experiments._campaign.config_file import ConfigFile
from experiments._campaign.plan import Campaign
from experiments._campaign.variants import variants_of
from experiments._cli import commands as launcher_commands
from experiments._cli.main import run as launch

ROOT = Path(__file__).parents[2]
PAGES = [
    "README.md",
    "CONTRIBUTING.md",
    *sorted(p.relative_to(ROOT).as_posix() for p in ROOT.glob("docs/**/*.md")),
]
PROGRAMS = {"bnp": solver_commands.cli, "bnp-launch": launcher_commands.cli}
NOT_RUN = re.compile(r"\b(NAME|FILE|CONFIG|HOST)\b|configs/(benchmarks|papers)/|data fetch")
OUR_PATH = re.compile(r"(benchmarks|bnp|configs|examples|experiments|master|pricing|tests)/\S*")
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)
STEP = re.compile(
    r"^```(?P<kind>\w*)\n(?P<body>.*?)^```$(?:\n\n```text\n(?P<printed>.*?)^```$)?"
    r"|^ {4,}(?P<command>bnp(?:-launch)? [^\n]*)",
    re.M | re.S,
)


def read(path):
    return Path(path).read_text(encoding="utf-8")


def blocks(page, kind):
    return [body for found, body in FENCE.findall(read(ROOT / page)) if found == kind]


def prose(page):
    return FENCE.sub("", read(ROOT / page))


def code_spans(page):
    return [" ".join(span.split()) for span in re.findall(r"`([^`]+)`", prose(page))]


def validate(config, quick=False):
    source = ConfigFile.read(Path(config))
    assert variants_of(source, source.config(quick))


class Reader:
    """Someone who types in a page."""

    def __init__(self, monkeypatch, capsys):
        self.monkeypatch, self.capsys = monkeypatch, capsys
        self.names, self.seen = {}, ""

    def follow(self, page):
        for step in STEP.finditer(re.sub(r"\\\n", "", read(ROOT / page))):
            kind, body = step["kind"], step["body"]
            if name := re.match(r"# ([\w-]+\.(?:py|toml))\n", body or ""):
                Path(name[1]).write_text(body, encoding="utf-8")
            if command := step["command"]:
                (self.parse if NOT_RUN.search(command) else self.run)(command)
            elif kind == "python":
                self.python(body, step["printed"], page)
            elif kind == "toml":
                self.toml(body)
            elif kind == "json":
                json.loads(body)
            else:
                for line in re.findall(r"^bnp(?:-launch)? .*", body, re.M):
                    (self.parse if kind == "sh" or NOT_RUN.search(line) else self.run)(line)

    def run(self, line):
        words = shlex.split(line, comments=True)
        self.monkeypatch.setattr(sys, "argv", words)
        with pytest.raises(SystemExit) as ended:
            main() if words[0] == "bnp" else sys.exit(launch())
        out, err = self.capsys.readouterr()
        assert ended.value.code == 0, f"{line}\n{out}{err}"
        self.seen += out + err

    def parse(self, line):
        name, *words = shlex.split(line, comments=True)
        command = PROGRAMS[name]
        while hasattr(command, "commands"):
            name, *words = words
            command = command.commands[name]
        given = command.make_context(name, words).params
        if "config" in given and not re.search("NAME|CONFIG", str(given["config"])):
            validate(given["config"], given["quick"])

    def python(self, code, printed, page):
        exec(compile(code, page, "exec"), self.names)
        for name in re.findall(r"^def (test_\w+)", code, re.M):
            self.names[name]()
        out = self.capsys.readouterr().out
        self.seen += out
        if printed is not None:
            assert out == printed
        elif said := re.findall(r"^print\(.*\)  # (.*)", code, re.M):
            for comment, line in zip(said, out.splitlines(), strict=True):
                assert comment == line or comment.startswith(f"{line}: ")

    def toml(self, text):
        keys = tomllib.loads(text).keys()
        if "project" in keys:  # Of a pyproject.toml, and no config.
            return
        before = 'instances = ["examples/campus.txt"]\n' * (not keys & {"instances", "generate"})
        before += "time_limit = 60\n" * ("time_limit" not in keys)
        after = "[methods.exact]\n" * ("methods" not in keys)
        Path("block.toml").write_text(before + text + after, encoding="utf-8")
        self.run("bnp-launch run block.toml --dry-run")


@pytest.fixture
def reader(tmp_path, monkeypatch, capsys):
    for folder in ("examples", "configs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path, str(tmp_path)])
    load = Campaign.load

    def with_one_run(*arguments):
        campaign = load(*arguments)
        if "--dry-run" in sys.argv:
            return campaign
        if "run" in sys.argv:
            preflight.check(campaign, campaign.runs)
        return dataclasses.replace(campaign, runs=campaign.runs[:1])

    monkeypatch.setattr(Campaign, "load", with_one_run)
    handler = signal.getsignal(signal.SIGTERM)
    yield Reader(monkeypatch, capsys)
    signal.signal(signal.SIGTERM, handler)  # The launcher takes the process for its own.
    gc.enable()


def after_checkpoints(seen):
    assert "so far" in seen


def after_experiments(seen):
    assert "20 runs, 0 stored" in seen and "1 of 1 reruns agree" in seen
    assert Path("runs/report.html").is_file() and Path("runs/results.csv").is_file()


def after_first_solve(seen):
    assert seen.startswith(blocks("docs/getting-started/first-solve.md", "text")[0])


def after_guided_vehicles(_):
    Path("hall.json").write_text(blocks("docs/reference/guided-vehicles.md", "json")[0])
    assert bnp.solve(bnp.read("hall.json")).status == "optimal"
    assert json.loads(read("plan.json"))["status"] == "optimal"


def after_pickup_delivery(seen):
    assert "for each vehicle, plus" in seen and read("stops.csv").count("pickup") == 6
    assert json.loads(read("result.json"))["status"] == "optimal"
    page = "docs/reference/pickup-delivery.md"
    Path("zeng.json").write_text(blocks(page, "json")[0])
    (route,) = bnp.solve(bnp.read("zeng.json")).solution["routes"]
    assert f"takes {route['duration']:.3f} hours and costs {route['cost']}." in prose(page)


def after_time_windows(seen):
    assert "vehicles:      3\nlatest return: 532\n" in seen
    result = json.loads(read("plan.json"))
    rows = list(csv.DictReader(read("visits.csv").lstrip("\ufeff").splitlines()))
    served = [row for row in rows if row["start"]]
    routes = result["solution"]["routes"]
    assert [int(row["place"]) for row in served] == [v for r in routes for v in r["visits"]]
    assert all(float(r["ready"]) <= float(r["start"]) <= float(r["due"]) for r in served)
    assert result["status"] == "optimal" and max(float(r["arrive"] or 0) for r in rows) == 532


def after_output(_):
    assert "12 stops, against" in read("plan.html") and "stop (12 in all)" in read("plan.svg")
    assert "stop (12 in all)" in read(ROOT / "docs/plan.svg")
    assert b"/Type3" not in Path("loop.pdf").read_bytes()
    assert read("plan.csv").startswith("\ufeffvehicle,") and read("plan.csv").count("\n") == 13
    assert read("plan-riders.csv").count("\n") == 15


def after_trip_lists(seen):
    assert re.search(r"Main Gate +- +T\d\d", seen) and "valid: " in seen
    assert "trips: left out 8 of 14 rows" in seen
    start, matrix = blocks("docs/guides/trip-lists.md", "text")
    assert read("examples/trips.csv").startswith(start)
    for text, requests in ((matrix, 15), (blocks("docs/guides/trip-lists.md", "json")[0], 3)):
        Path("file").write_text(text)
        instance = bnp.read("file", capacity=4)
        assert instance.station_names == ("Station", "Market", "Harbour")
        assert len(instance.requests) == requests


def after_tutorial(_):
    assert {p.name for p in Path().iterdir()} == {"configs", "examples", "root.lp", "tree.svg"}


ALSO_HOLDS = {
    "docs/guides/checkpoints.md": after_checkpoints,
    "docs/guides/experiments.md": after_experiments,
    "docs/reference/guided-vehicles.md": after_guided_vehicles,
    "docs/guides/output.md": after_output,
    "docs/reference/pickup-delivery.md": after_pickup_delivery,
    "docs/reference/time-windows.md": after_time_windows,
    "docs/guides/trip-lists.md": after_trip_lists,
    "docs/getting-started/first-solve.md": after_first_solve,
    "docs/getting-started/tutorial.md": after_tutorial,
}


@pytest.mark.parametrize("page", sorted({*PAGES, *ALSO_HOLDS}))
def test_the_page_runs_as_printed(page, reader):
    reader.follow(page)
    if page in ALSO_HOLDS:
        ALSO_HOLDS[page](reader.seen)


def test_the_stop_number_problem_has_the_keys_that_the_guide_names():
    nodes = []
    bnp.bound(bnp.generate(stations=4, requests=9, seed=1), on_node=nodes.append)
    for key in ("vehicle", "stop 0", "stop 1"):
        assert key in nodes[0].totals and f'"{key}"' in code_spans("docs/guides/variants.md")


@pytest.mark.parametrize(
    ("problem", "page"),
    [("vrptw", "time-windows"), ("pdp", "pickup-delivery"), ("agv", "guided-vehicles")],
)
def test_a_problem_s_page_names_its_classes_methods_and_parameters(problem, page):
    family = importlib.import_module(f"bnp.problems.{problem}").FAMILY
    public = getattr(bnp, problem)
    named = [getattr(public, name) for name in public.__all__]
    classes = [family.parameters, *filter(dataclasses.is_dataclass, named)]
    fields = {field.name for kind in classes for field in dataclasses.fields(kind)} - {"options"}
    names = {*public.__all__, *fields, *family.methods, *family.bounds}
    spans = code_spans(f"docs/reference/{page}.md")
    signatures = [span for span in spans if re.fullmatch(r"[A-Z]\w+\(.*\)", span)]
    assert names <= {*spans, *re.findall(r"\w+", " ".join(signatures))}


def parameter_rows(width):
    """The rows of that page's tables of parameters that have so many cells, by parameter."""
    text = read(ROOT / "docs/reference/parameters.md").partition("## Statistics")[0]
    rows = re.findall(r"^\| `(\w+)` \| (.*) \|$", text, re.M)
    return {name: rest.split(" | ") for name, rest in rows if rest.count(" | ") == width - 2}


def test_the_reference_has_the_engine_s_parameters_and_statistics():
    stated = {name: json.loads(cells[0]) for name, cells in parameter_rows(3).items()}
    assert stated == dataclasses.asdict(Tuning())
    assert Statistics().as_dict().keys() <= set(code_spans("docs/reference/parameters.md"))


@pytest.mark.parametrize(("place", "problem"), list(enumerate(["snmp", "vrptw", "pdp", "agv"])))
def test_the_reference_has_a_problem_s_own_defaults(place, problem):
    cells = {name: row[place] for name, row in parameter_rows(5).items()}
    stated = {name: json.loads(cell) for name, cell in cells.items() if cell != "\N{EN DASH}"}
    assert stated == importlib.import_module(f"bnp.problems.{problem}").FAMILY.tuning


def test_every_shipped_config_is_valid():
    configs = sorted(ROOT.glob("configs/**/*.toml"))
    assert configs
    for config in configs:
        validate(config)


def flags_of(*commands):
    commands += tuple(inner for c in commands for inner in getattr(c, "commands", {}).values())
    return {"--help", *(flag for c in commands for param in c.params for flag in param.opts)}


@pytest.mark.parametrize("page", PAGES)
def test_the_commands_and_flags_in_the_text_exist(page):
    anywhere = [c for program in PROGRAMS.values() for c in (program, *program.commands.values())]
    for span in code_spans(page):
        if named := re.match(r"(bnp|bnp-launch) ([a-z][a-z-]*)", span):
            known = flags_of(PROGRAMS[named[1]].commands[named[2]])
        elif span.startswith(("--", "bnp ", "bnp-launch ")):
            known = flags_of(*anywhere)
        else:
            continue
        assert set(re.findall(r"(?<!\S)--[a-z][a-z-]*", span)) <= known, span


def anchors(path):
    """As GitHub makes them from headings."""
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", read(path)), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES)
def test_the_links_and_paths_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page)):
        name, _, anchor = link.partition("#")
        target = (ROOT / page).parent / name if name else ROOT / page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    for path in filter(OUR_PATH.fullmatch, code_spans(page)):
        if "NAME" not in path and not any(ROOT.glob(path.rstrip("/"))):
            broken.append(path)
    assert broken == []
