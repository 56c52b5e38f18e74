"""Users' names stay text in every format."""

import json
import re
import shutil
import subprocess
from html.parser import HTMLParser

import pytest
from markdown_it import MarkdownIt

from experiments._report import files
from experiments._report.document import Document
from experiments._report.findings import Findings
from experiments._report.formats import as_csv, as_terminal
from tests.experiments.lab import Lab, optimal

METHODS = ["=1+1", "_a_ & <b>x</b>", "[red]|*$\\no{$*#%~^", "né--λ"]
INSTANCES = ["=SUM(A1)", "[a]_b&<i>", *(f"n{number}" for number in range(6))]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.texts, self.tags, self.links = set(), set(), []
        self.feed(html)

    def handle_data(self, data):
        self.texts.add(data)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for key, value in attributes if key in ("src", "href")]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("formats"))
    methods = "".join(f"[methods.{json.dumps(m)}]\ngap = {n}\n" for n, m in enumerate(METHODS))
    head = 'name = "<script>R&D_1"\ninstances = "*.txt"\ntime_limit = 9\n'
    lab.write(head + methods, **{name: name for name in INSTANCES})
    lab.invent(lambda run: optimal(-5, trace=[[0.1, 0, -9], [0.5, -5, -5]]))
    findings = Findings.of(lab.campaign())
    lab.document = Document.of(findings)
    files.write(findings, lab.document)
    return lab


def test_csv_disarms_a_formula_where_excel_would_split_at_a_semicolon():
    assert as_csv._written(["method"], [["a;=1+1"], [-5]]) == "method\na;'=1+1\n-5\n"


def test_csv_disarms_formulas_and_keeps_numbers(report):
    rows = report.table()
    assert [row["method"] for row in rows[:4]] == ["'=1+1", *METHODS[1:]]
    assert (rows[0]["instance"], rows[0]["objective"]) == ("'=SUM(A1)", "-5")
    first = report.table("tables/instances.csv")[0]
    assert (first["'=1+1: Plan"], first["'=1+1: Plan mark"]) == ("-5", "best")


def test_html_shows_names_and_needs_no_other_file(report):
    page = Page((report.output / "report.html").read_text(encoding="utf-8"))
    assert {*METHODS, *INSTANCES, "<script>R&D_1"} <= page.texts
    assert "img" in page.tags and not {"script", "i", "b"} & page.tags
    assert all(link.startswith(("#", "data:")) for link in page.links)


def test_markdown_renders_names_as_they_are(report):
    markdown = (report.output / "report.md").read_text(encoding="utf-8")
    page = Page(MarkdownIt().enable(["table", "strikethrough"]).render(markdown))
    assert {*METHODS, *INSTANCES} <= page.texts
    assert not {"script", "i", "b", "em"} & page.tags


def test_the_terminal_takes_no_name_for_markup(report, capsys):
    as_terminal.show(report.document.overview[0])
    shown = capsys.readouterr().out
    assert all(name in shown for name in METHODS)


def test_a_legend_names_every_method(report):
    svg = (report.output / "figures" / "profile.svg").read_text(encoding="utf-8")
    drawn = {Page(text).texts.pop().strip() for text in re.findall("<!-- (.+?) -->", svg)}
    assert {*METHODS[:3]} <= drawn


@pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")), reason="needs LaTeX and Poppler"
)
def test_latex_compiles_and_prints_the_names(report):
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "report.tex"]
    done = subprocess.run(command, cwd=report.output, capture_output=True)
    assert done.returncode == 0, done.stdout.decode(errors="replace")[-2000:]
    first_page = ["pdftotext", "-l", "1", "report.pdf", "-"]
    text = subprocess.check_output(first_page, cwd=report.output).decode()
    assert all(name in text for name in [*METHODS[:3], "né--[U+03BB]", "<script>R&D_1"])
    assert r"\begin{longtable}" in (report.output / "tables" / "runs.tex").read_text()
