"""A MkDocs hook that brings into the site the files that the manual links to outside docs/.

Pages write their links as they work in the repository. In the site docs/ is the root, and the other
files keep their paths. A folder without a README.md gets one that lists it, and a Python file is
shown as a page.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).parent.parent.parent
FOLDERS = ("examples", "results")
PAGES = ("CONTRIBUTING.md",)
LEFT_OUT = ("__pycache__", "cells")
CODE_OR_LINK = re.compile(r"```.*?```|`[^`]*`|\]\((?!\w+:|#)([^)#\s]+)", re.DOTALL)
UNSEARCHED = "---\nsearch: {exclude: true}\n---\n"


def on_files(files, config):
    for path in [*(ROOT / name for name in PAGES), *(p for f in FOLDERS for p in _walk(ROOT / f))]:
        place = _place(path)
        if path.is_dir():
            if not (path / "README.md").exists():
                files.append(File.generated(config, place, content=_listing(path)))
        elif path.suffix == ".py":
            files.append(File.generated(config, place, content=_source(path)))
        else:
            files.append(File.generated(config, place, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown, page, **_):
    folder = posixpath.dirname(page.file.src_uri)
    outside = page.file.src_uri.split("/")[0] in FOLDERS + PAGES
    home = ROOT / folder if outside else ROOT / "docs" / folder

    def moved(found):
        if found[1] is None:
            return found[0]
        target = Path(posixpath.normpath(home / found[1]))
        return f"]({posixpath.relpath(_place(target), folder or '.')}"

    return CODE_OR_LINK.sub(moved, markdown)


def _place(path):
    """Where a file or a folder of the repository is in the site's source."""
    if path == ROOT / "README.md":
        return "index.md"
    name = path.relative_to(ROOT).as_posix().removeprefix("docs/")
    return f"{name}/README.md" if path.is_dir() else name + ".md" * (path.suffix == ".py")


def _entries(folder):
    return sorted(p for p in folder.iterdir() if p.name not in LEFT_OUT and p.name[0] != ".")


def _walk(path):
    yield path
    for entry in _entries(path) if path.is_dir() else ():
        yield from _walk(entry)


def _listing(folder):
    lines = [f"- [`{p.name}{'/' * p.is_dir()}`]({p.name})" for p in _entries(folder)]
    return f"{UNSEARCHED}# {folder.relative_to(ROOT).as_posix()}/\n\n" + "\n".join(lines)


def _source(path):
    text = path.read_text(encoding="utf-8")
    return f"{UNSEARCHED}# {path.relative_to(ROOT).as_posix()}\n\n```python\n{text}```\n"
