"""hullmark as a guest in a process: signals, standard output, threads and memory caps."""

import json
import math
import os
import signal
import subprocess
import sys
import threading

import highspy
import pytest

import hullmark
from hullmark.algebra.memory import cgroup_caps
from hullmark.solvers.ip import solve_ip
from hullmark.solvers.options import Options

# A command that says when it is inside a library, where Python handles no signal.
STUCK = """
import hashlib, sys
import hullmark.compare.solve
from hullmark.cli import main

def stuck(*_, **__):
    print("inside", flush=True)
    hashlib.pbkdf2_hmac("sha256", b"", b"", 2**31 - 1)

hullmark.compare.solve.run_solves = stuck
sys.argv[1:] = ["solve", "seven"]
main()
"""


def python(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)


def test_ctrl_c_ends_a_command_inside_a_library():
    with subprocess.Popen([sys.executable, "-c", STUCK], stdout=subprocess.PIPE) as run:
        try:
            run.stdout.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                run.wait(0.3)
            run.send_signal(signal.SIGINT)
            assert run.wait(60) == 130
        finally:
            run.kill()


def test_ctrl_c_stops_highs_in_a_notebook(monkeypatch):
    model = hullmark.formulation("MTZ").instantiate(hullmark.generate(60, kind="euclidean"))
    opened, start = [], highspy.Highs.run

    def run(highs):
        opened.append(highs)
        threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
        return start(highs)

    monkeypatch.setattr(highspy.Highs, "run", run)
    with pytest.raises(KeyboardInterrupt):
        solve_ip(model, Options(time_limit=100))
    assert opened[0].getModelStatus() == highspy.HighsModelStatus.kInterrupt


def test_json_is_alone_on_standard_output(gurobi):
    options = "-f", "MTZ", "--solver", "cvxpy:gurobi", "--format", "json"
    (row,) = json.loads(python("-m", "hullmark", "bounds", "seven", *options).stdout)
    assert row["bound"] == pytest.approx(241.611111)


def test_the_users_own_highs_keeps_its_threads():
    def own_solve():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 2)
        highs.addVar(0, 1)
        return highs.run()

    try:
        for _ in range(2):
            assert hullmark.bounds("seven", "MTZ", exact=True)["exact"][0] == "4349/18"
            assert own_solve() == highspy.HighsStatus.kOk
    finally:
        highspy.Highs.resetGlobalScheduler(True)


def test_the_size_guard_respects_ulimit():
    resource = pytest.importorskip("resource")
    model = "import hullmark; hullmark.formulation('CLAUS').instantiate(300)"
    cap = 3 * 2**30
    ran = python("-c", model, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (cap, cap)))
    assert "TooLargeError" in ran.stderr and "there are 2." in ran.stderr


def test_the_caps_of_control_groups_are_found(tmp_path):
    files = {
        "member": "0::/job/step\n4:memory:/old\n",
        "job/memory.max": "1000\n",
        "job/step/memory.max": "max\n",
        "memory/old/memory.limit_in_bytes": "2000\n",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert set(cgroup_caps(tmp_path, tmp_path / "member")) == {1000, 2000}


def test_huge_sizes_get_an_answer_or_a_refusal(cli):
    circuits = sum(math.comb(29, s) * math.factorial(s - 1) for s in range(2, 30))
    assert hullmark.formulation("CP").size.rows.at(30).formula == circuits + 60
    for form in ("text", "csv"):
        assert "e+35651" in cli("show", "CP", "-n", 10_000, "--format", form).out
    assert "MB" in cli("generate", "-n", 3700).err
    for most in (12, 1000):
        assert cli("validate", "MTZ", "--max-n", most).code == 2
