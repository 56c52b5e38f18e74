"""Add each page that `mkdocs.yml` does not list to the section of its folder."""

from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig


def on_config(config: MkDocsConfig) -> None:
    docs = Path(config.docs_dir)
    for section in config.nav or []:
        (pages,) = section.values()
        if isinstance(pages, list):
            folder = docs / Path(pages[0]).parent
            found = sorted(page.relative_to(docs).as_posix() for page in folder.glob("*.md"))
            pages += [page for page in found if page not in pages]
