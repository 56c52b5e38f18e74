"""Make links that leave `docs/` work on the site too.

A page links to an example or a source file by its relative path, which works in the repository.
For the site, each such file or folder becomes a page under `source/`, and the link leads there.
A link to a file that does not exist is left as it is, so that MkDocs reports it.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[2]
# Code is matched first, so that `table[key](argument)` is not taken for a link.
CODE_OR_LINK = re.compile(
    r"(?P<ticks>`+).*?(?P=ticks)|(?<=\]\()(?!\w+:)(?P<target>[^)#\s]+)(?=[#)])", re.S
)
LANGUAGES = {".py": "python", ".pyi": "python", ".toml": "toml", ".json": "json", ".yml": "yaml"}


def on_files(files: Files, config: MkDocsConfig) -> None:
    waiting = [(f"docs/{page.src_uri}", page) for page in files.documentation_pages()]
    while waiting:
        path, page = waiting.pop()
        page.content_string, linked = redirect_links(page.content_string, path)
        for source in linked:
            if files.get_file_from_path(place_on_site(source)) is None:
                new = File.generated(config, place_on_site(source), content=as_markdown(source))
                files.append(new)
                waiting.append((source, new))


def redirect_links(markdown: str, path: str) -> tuple[str, list[str]]:
    """The page at `path` with its links as the site needs them, and its targets outside `docs/`."""
    linked = []

    def redirect(match: re.Match[str]) -> str:
        if match["target"] is None:
            return match[0]
        target = posixpath.normpath(posixpath.join(posixpath.dirname(path), match["target"]))
        if target.startswith(("..", "/")) or not (ROOT / target).exists():
            return match[0]
        if not target.startswith("docs/"):
            linked.append(target)
        return posixpath.relpath(place_on_site(target), posixpath.dirname(place_on_site(path)))

    return CODE_OR_LINK.sub(redirect, markdown), linked


def place_on_site(path: str) -> str:
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    # MkDocs leaves out any file whose name starts with a dot.
    return "source/" + re.sub(r"(^|/)\.", r"\1dot-", path.removesuffix(".md")) + ".md"


def as_markdown(path: str) -> str:
    source = ROOT / path
    if source.suffix == ".md":
        return source.read_text(encoding="utf-8")
    if source.is_dir():
        names = sorted(p.name for p in source.iterdir() if not p.name.startswith(("__", ".")))
        body = "\n".join(f"- [`{name}`]({source.name}/{name})" for name in names)
    else:
        text = source.read_text(encoding="utf-8")
        body = f"`````{LANGUAGES.get(source.suffix, 'text')}\n{text}\n`````"
    return f"---\ntitle: {path}\nsearch:\n  exclude: true\n---\n# `{path}`\n\n{body}\n"
