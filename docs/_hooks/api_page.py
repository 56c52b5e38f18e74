"""Fill the API page with the docstring of every public name.

A paragraph that starts with "Names:" is replaced by the entries of the names that it lists. Each
public module then gets a section of its own. A name of `bnp` that no paragraph lists appears under
"Other names", so a new name is never missing.
"""

import importlib
import inspect
import re
from collections.abc import Iterable
from types import ModuleType

from mkdocs.structure.pages import Page

NAMES = re.compile(r"^Names: (.*?)\.$", re.M | re.S)
NAME = re.compile(r"`(\w+)`")


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    if page.file.src_uri != "reference/api.md":
        return markdown
    bnp = importlib.import_module("bnp")
    modules = [name for name in bnp.__all__ if inspect.ismodule(getattr(bnp, name))]
    listed = NAME.findall(" ".join(NAMES.findall(markdown)))
    markdown = NAMES.sub(lambda names: entries(bnp, NAME.findall(names[1])), markdown)
    if others := sorted({*bnp.__all__} - {*listed, *modules}):
        markdown += f"\n## Other names\n\n{entries(bnp, others)}"
    # The modules for a problem of one's own come before the built-in problems.
    modules.sort(key=lambda name: name not in ("parts", "testing"))
    return markdown + "".join(section(getattr(bnp, name), bnp) for name in modules)


def section(module: ModuleType, bnp: ModuleType) -> str:
    """A module's entries. An object with two public names gets one entry, and a link to it."""
    text = f"\n## {module.__name__}\n\n" + (module.__doc__ or "").partition("\n\n")[0] + "\n\n"
    own = []
    for name in module.__all__:
        thing = getattr(module, name)
        true_name = getattr(thing, "__name__", name)
        if thing is getattr(bnp, name, None):
            text += f"- `{name}` is the same as [`bnp.{name}`][bnp.{name}].\n"
        elif true_name != name and true_name in module.__all__:
            text += f"- `{name}` is the same as [`{true_name}`][{module.__name__}.{true_name}].\n"
        else:
            own.append(name)
    return f"{text}\n{entries(module, own)}"


def entries(module: ModuleType, names: Iterable[str]) -> str:
    return "".join(f"::: {module.__name__}.{name}\n\n" for name in names)
