"""A MkDocs hook that makes the API pages, and links the names in python.md to them."""

import re
import runpy
from pathlib import Path

from mkdocs.structure.files import File

REFERENCE = runpy.run_path(str(Path(__file__).parent.parent / "reference.py"))
GROUPS = REFERENCE["public_groups"]()
PATHS = {
    name: f"{value.__module__}.{value.__name__}"
    for names in GROUPS.values()
    for name, value in names.items()
}


def on_files(files, config):
    for group, names in GROUPS.items():
        parts = [f"# {group.title}", *(f"::: {PATHS[name]}" for name in names)]
        files.append(File.generated(config, f"api/{group.page}.md", content="\n\n".join(parts)))
    return files


def on_page_markdown(markdown, page, **_):
    if page.file.src_uri != "python.md":
        return markdown
    return re.sub(r"\[`(\w+)`\]\(\.\./hullmark/\S+\.py\)", _to_api, markdown)


def _to_api(link):
    return f"[`{link[1]}`][{PATHS[link[1]]}]"
