"""The report in a real browser."""

import html
import json
import os
import re
import shutil
import subprocess

import pytest

import hullmark
from hullmark.compare.report import keep_bounds
from hullmark.compare.report.order import keep_order

NAME = '<img src=x onerror="document.title=1"></script>'

CLICKS = """
const click = (selector) =>
  document.querySelector(selector).dispatchEvent(new MouseEvent("click", {bubbles: true}));
const opened = (selector) => {
  click(selector);
  const viewed = document.getElementById("viewed");
  return {
    text: viewed.textContent,
    formulas: viewed.querySelectorAll("math").length,
    pictures: viewed.querySelectorAll("img[src^='data:image/svg']").length,
    files: [...viewed.querySelectorAll("a")].map((a) => a.getAttribute("href")),
  };
};
const every = "#bounds details .sortable";
const column = () =>
  [...document.querySelectorAll(`${every} tbody tr`)].map((row) => row.cells[1].textContent);
const seen = {};
click(`${every} th:nth-child(3) button`);
seen.rising = column();
click(`${every} th:nth-child(3) button`);
seen.falling = column();
seen.node = opened("g.formulation[data-name=DL] text");
seen.edge = opened("g.edge[data-a=DL]");
seen.cell = opened(".matrix button[title='AP within DL?']");
seen.open = document.getElementById("viewer").open;
seen.title = document.title;
seen.strays = document.querySelectorAll("img[src=x]").length;
document.body.textContent = JSON.stringify(seen);
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("report")
    chosen = [hullmark.formulation(name) for name in ("DL", "AP")]
    chosen.append(hullmark.formulation("MTZ").extend(name=NAME, source=NAME))
    keep_bounds(out, hullmark.bounds("seven", chosen), chosen)
    keep_order(out, hullmark.compare_formulations(chosen, max_n=4, out=out))
    return out


def test_the_report_needs_nothing_from_outside(folder):
    page = (folder / "report.html").read_text()
    addresses = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert addresses and all(a.startswith(("data:", "#", "./")) for a in addresses)
    assert NAME not in page


def test_a_value_that_is_no_bound_is_flagged_above_the_table(tmp_path):
    from hullmark.formulations.atsp import AP, x

    chosen = [AP, AP.extend(hullmark.Rows("wrong", x[1, 2] <= 0), name="WRONG")]
    page = keep_bounds(tmp_path, hullmark.bounds("seven", chosen), chosen).read_text()
    assert re.findall(r"<li><strong>(.*?)</strong>: cuts off", page) == ["WRONG on seven"]
    assert f"#{AP.fingerprint[:32]}" in page


def test_sorting_and_opening_in_chromium(folder):
    browser = shutil.which("chromium") or pytest.skip("Chromium is not installed")
    page = (folder / "report.html").read_text()
    (folder / "clicked.html").write_text(
        page.replace("</body>", f"<script>{CLICKS}</script></body>")
    )
    quiet = ["background-networking", "component-update", "sync", "quic", "gpu"]
    flags = ["--headless", "--no-first-run", *(f"--disable-{feature}" for feature in quiet)]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    flags += [f"--user-data-dir={folder / 'profile'}", "--host-resolver-rules=MAP * ~NOTFOUND"]
    command = [browser, *flags, "--dump-dom", (folder / "clicked.html").as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    seen = json.loads(html.unescape(re.search(r"<body>(.*)</body>", dom, re.DOTALL)[1]))

    assert seen["rising"] == ["AP", NAME, "DL"] == seen["falling"][::-1]
    assert "Desrochers and Laporte" in seen["node"]["text"] and seen["node"]["formulas"] > 5
    assert f"DL is within {NAME}" in seen["edge"]["text"]
    assert "AP is not within DL" in seen["cell"]["text"] and seen["cell"]["pictures"] == 1
    files = [folder / file for part in ("edge", "cell") for file in seen[part]["files"]]
    assert seen["edge"]["files"] and len(seen["cell"]["files"]) == 1
    assert hullmark.verify(files)["valid"].all()
    assert (seen["open"], seen["title"], seen["strays"]) == (True, "Formulations compared", 0)
