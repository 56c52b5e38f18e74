"""Writing a report's files into the output folder."""

import contextlib
import json
from pathlib import Path

import bnp
from experiments._report.document import Document
from experiments._report.findings import Findings
from experiments._report.formats import as_csv, as_html, as_latex, as_markdown, as_plots
from experiments._store import writing_in

_MANIFEST = ".report.json"


def write(findings: Findings, document: Document) -> None:
    texts = {"results.csv": as_csv.results(findings)}
    for table in (*document.overview, *document.details):
        texts[f"tables/{table.name}.csv"] = as_csv.table(table)
        texts[f"tables/{table.name}.md"] = as_markdown.table(table)
        texts[f"tables/{table.name}.tex"] = as_latex.table(table)
    files: dict[str, bytes] = {}
    pictures = {}
    for figure in document.figures:
        drawn = as_plots.render(figure, findings.campaign.variants)
        files |= {f"figures/{figure.name}.{kind}": data for kind, data in drawn.items()}
        pictures[figure.name] = drawn["svg"]
    texts["report.html"] = as_html.page(document, pictures)
    texts["report.md"] = as_markdown.page(document)
    texts["report.tex"] = as_latex.page(document)
    texts[_MANIFEST] = json.dumps({"format": 1, "files": [*texts, *files]})
    files |= {name: text.encode(errors="backslashreplace") for name, text in texts.items()}
    output = findings.campaign.store.output
    with writing_in(output):
        for path in _stale(output, set(files)):
            path.unlink()
    for name, data in files.items():
        with writing_in((output / name).parent):
            bnp.write_bytes(output / name, data)


def _stale(output: Path, fresh: set[str]) -> list[Path]:
    """The last report's tables and figures that this one lacks: nobody should paste those."""
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        old = set(json.loads((output / _MANIFEST).read_bytes())["files"]) - fresh
        present = [*output.glob("tables/*"), *output.glob("figures/*")]
        return [path for path in present if path.relative_to(output).as_posix() in old]
    return []
