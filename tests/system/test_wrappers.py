"""The wrappers in examples/screening, with the real fio and PostMark."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from commands import read_csv
from lab import built_program
from program import finish

EXAMPLE = Path(__file__).resolve().parents[2] / "examples/screening"


def run(wrapper, folder, **factors):
    levels = {f"NFSPEAK_FACTOR_{name.upper()}": str(level) for name, level in factors.items()}
    before = set(folder.iterdir())
    result = subprocess.run([EXAMPLE / wrapper, folder], capture_output=True, text=True, timeout=60,
                            env={**os.environ, "NFSPEAK_DURATION_S": "0.3", **levels})
    assert set(folder.iterdir()) == before
    return result


@pytest.mark.parametrize("name, count", [("fio", 48), ("postmark", 24)])
def test_the_examples_jobs_suit_its_pool(nfspeak, name, count):
    plan = nfspeak.run("plan", EXAMPLE / f"{name}.yaml", "--pool", EXAMPLE / "pool.yaml")
    assert len(read_csv(plan.out)) == count, plan.err


def test_the_example_screens_both_programs_and_compares_them(tmp_path):
    """On the first three factors of each, and with shorter trials."""
    example = shutil.copytree(EXAMPLE, tmp_path / "example")
    for path in (example / "fio.yaml", example / "postmark.yaml"):
        keys, heading, factors = path.read_text().partition("factors:\n")
        path.write_text(keys.replace("duration: 1s", "duration: 0.1s") + heading
                        + "".join(factors.splitlines(keepends=True)[:3]))
    (tmp_path / "disk").mkdir()
    result = finish(subprocess.Popen(
        [example / "compare", tmp_path / "disk"], stdout=subprocess.PIPE, stderr=subprocess.PIPE,
        text=True, env=os.environ | {"NFSPEAK": built_program("nfspeak"), "TMPDIR": tmp_path}))
    assert result.status == 0, result.err
    (results,) = tmp_path.glob("nfspeak-screening-*")
    assert "access_pattern" in (results / "fio.html").read_text()
    assert "init_file_count" in (results / "postmark.html").read_text()
    assert "PostMark" in (results / "coverage.html").read_text()
    assert not list((tmp_path / "disk").iterdir())


def test_fio_offers_the_rate_of_a_trial(nfspeak):
    shutil.copytree(EXAMPLE, nfspeak.folder, dirs_exist_ok=True)
    (nfspeak.folder / "scratch").mkdir()
    (nfspeak.folder / "job.yaml").write_text(json.dumps({
        "study": "load", "target": "fio", "rate": 500, "trial": {"warmup": 0.1, "duration": 1}}))
    trial = nfspeak.json("run", "job.yaml", "--pool", "pool.yaml")["result"]
    assert trial["achieved_rate"] == pytest.approx(500, rel=0.25)
    assert trial["mib_per_s"] == pytest.approx(trial["achieved_rate"] * 4 / 1024, rel=0.01)
    assert 0 < trial["latency_ms"]["p50"] <= trial["latency_ms"]["p99"]
    assert not list((nfspeak.folder / "scratch").iterdir())


def test_fio_mixes_reads_and_writes_as_the_factors_say(tmp_path):
    result = run("run-fio", tmp_path, operation="mostly-write", thread_count=2,
                 min_file_size="1MiB", max_file_size="1MiB")
    figures = json.loads(result.stdout)
    assert figures["write_mib_per_s"] / figures["mib_per_s"] == pytest.approx(0.9, abs=0.07)
    assert 2 ** figures["log2"]["read_mib_per_s"] == pytest.approx(figures["read_mib_per_s"])


def test_postmarks_rates_come_to_the_totals_that_it_reports_itself(tmp_path):
    result = run("run-postmark", tmp_path, max_file_size="8k", init_file_count=200,
                 transaction_count=3000, read_append_ratio="9:1")
    figures = json.loads(result.stdout)
    report = subprocess.run(
        ["postmark"], cwd=tmp_path, capture_output=True, text=True, timeout=60, input=(
            "set size 512 8192\nset number 200\nset transactions 3000\nset bias read 9\nrun\n"))
    for name, verb in (("read_mib_per_s", "read"), ("write_mib_per_s", "written")):
        total_mib = float(re.search(rf"([\d.]+) megabytes {verb}", report.stdout)[1])
        assert figures[name] * figures["seconds"] == pytest.approx(total_mib, abs=0.01)
    assert figures["read_tps"] / figures["tps"] == pytest.approx(0.9, abs=0.03)


@pytest.mark.parametrize("wrapper, factors, cause", [
    ("run-fio", {"operation": "read\nsize=1"}, "is not one of"),
    ("run-fio", {"io_depth": "1 2"}, "is not a whole number"),
    ("run-fio", {"iodepth": 1}, "no factor is called 'iodepth'"),
    ("run-fio", {"max_file_size": "1024GiB", "files_used": 10000}, "less free"),
    ("run-postmark", {"read_size": "512\nquit"}, "is not a size"),
    ("run-postmark", {"min_file_size": "1MiB"}, "above max_file_size"),
    ("run-postmark", {"init_file_count": 5, "create_delete_ratio": "1:9"}, "out of files"),
])
def test_a_level_that_cannot_work_gives_a_message_and_no_figures(tmp_path, wrapper, factors, cause):
    result = run(wrapper, tmp_path, **factors)
    assert (result.returncode, result.stdout) == (1, "") and cause in result.stderr
