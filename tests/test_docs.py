"""The manual's examples run, and its links lead somewhere."""

import re
import runpy
import shlex
import subprocess
import sys
from dataclasses import astuple
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
OTHER_PAGES = [ROOT / "CONTRIBUTING.md", *ROOT.glob("docs/*/*.md"), *ROOT.glob("results/*.md")]
BLOCK = re.compile(r"^```(\w+)(?: file=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^\$ (hullmark|python3) (.*)\n((?:(?!\$ ).*\n)*)", re.MULTILINE)


def examples(page):
    blocks = BLOCK.findall(page.read_text())
    return [block for block in blocks if block[0] in ("python", "console") or block[1]]


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.name)
def test_the_examples_run(page, cli, tmp_path, monkeypatch):
    """A block marked `file=NAME` is saved. `# exit 1` after a command expects that code.

    In the tutorial, the lines under a command must be among those that it prints, in order.
    """
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "my", raising=False)
    names = {}
    for language, file, text in examples(page):
        if file:
            (tmp_path / file).write_text(text)
        elif language == "python":
            exec(compile(text, page.name, "exec"), names)
        for program, line, shown in COMMAND.findall(text):
            expected, words = re.search(r"# exit (\d)", line), shlex.split(line, comments=True)
            code, out, err = astuple(cli(*words)) if program == "hullmark" else run_python(words)
            assert code == (int(expected[1]) if expected else 0), f"{line}\n{err}"
            if page.name == "tutorial.md":
                assert lines_not_printed(shown, out) == [], out


def run_python(words):
    ran = subprocess.run([sys.executable, *words], capture_output=True, text=True)
    return ran.returncode, ran.stdout, ran.stderr


def lines_not_printed(shown, printed):
    """Spacing does not count, and `...` stands for any text."""
    rest = (" ".join(line.split()) for line in printed.splitlines())
    wanted = [" ".join(line.split()) for line in shown.splitlines() if line != "..."]
    patterns = {line: ".*".join(map(re.escape, line.split("..."))) for line in wanted}
    return [line for line in wanted if not any(re.fullmatch(patterns[line], got) for got in rest)]


@pytest.mark.parametrize(
    "page", PAGES + sorted(OTHER_PAGES), ids=lambda page: str(page.relative_to(ROOT))
)
def test_the_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`]*`", "", page.read_text(), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_the_notebook_runs(tmp_path):
    nbformat, nbclient = pytest.importorskip("nbformat"), pytest.importorskip("nbclient")
    notebook = nbformat.read(ROOT / "docs" / "tutorial.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    shown = {
        kind
        for cell in notebook.cells
        for o in cell.get("outputs", [])
        for kind in o.get("data", {})
    }
    assert {"text/latex", "text/html", "image/png", "image/svg+xml"} <= shown
    assert notebook.cells[-1].outputs[0].text.startswith("Verified")


def test_the_reference_pages_are_those_of_todays_code():
    pages = runpy.run_path(str(ROOT / "docs" / "reference.py"))["pages"]()
    stale = [name for name, text in pages.items() if (ROOT / "docs" / name).read_text() != text]
    assert stale == [], "run python docs/reference.py"
