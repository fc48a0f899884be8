"""A history of each released format opens whole. Expected values come from the file itself."""

import json
import shutil
from pathlib import Path

import pytest
from commands import read_csv
from program import Program
from stored import sql
from team import team_fixture  # noqa: F401

FILES = sorted((Path(__file__).parent / "histories").glob("format-*.db"))
# The first format has no views, and test_history.py opens it.
RELEASED = [path for path in FILES if path.name != "format-1.db"]
STUDIES = {"load", "curve", "peak", "surface", "screen", "selfscale", "anomalies"}


@pytest.fixture(scope="module", name="opened", params=RELEASED, ids=lambda path: path.stem)
def opened_fixture(request, tmp_path_factory):
    """A copy for nfspeak, and one that only SQLite sees."""
    nfspeak = Program(tmp_path_factory.mktemp("opened"))
    shutil.copy(request.param, nfspeak.db)
    return nfspeak, Path(shutil.copy(request.param, nfspeak.folder / "original.db"))


def test_todays_format_has_a_stored_history(nfspeak):
    nfspeak.json("load", "sim://", "--rate", 10, "--duration", "1s")
    (today,) = sql(nfspeak.db, "PRAGMA user_version")
    assert f"format-{today['user_version']}.db" in [path.name for path in FILES], (
        "run tests/system/histories/make")


def assert_holds(now, before):
    """A later release may add fields."""
    if isinstance(before, dict):
        for name, value in before.items():
            assert_holds(now[name], value)
    elif isinstance(before, list):
        for ours, theirs in zip(now, before, strict=True):
            assert_holds(ours, theirs)
    else:
        assert now == (pytest.approx(before, rel=1e-12) if isinstance(before, float) else before)


def test_every_job_is_shown_whole(opened):
    nfspeak, original = opened
    jobs = sql(original, "SELECT * FROM job ORDER BY id")
    assert {job["study"] for job in jobs if job["state"] == "done"} == STUDIES
    assert {job["state"] for job in jobs} == {"done", "failed", "cancelled", "queued"}
    for old in jobs:
        def stored(text, job=old["id"]):
            return [json.loads(row["item"]) for row in sql(original, text, job)]

        shown = nfspeak.json("show", old["id"], "--series")
        assert_holds(shown, {
            **{field: old[field] for field in ("name", "owner", "study", "state", "target", "error",
                                               "summary", "created", "finished", "cancelled_by")},
            **{field: json.loads(old[field] or "null")
               for field in ("result", "settings", "notes", "agents", "fileset", "limits_ms")},
            "trials": stored("SELECT json_set(figures, '$.series', json(series)) AS item"
                             " FROM trial JOIN trial_series ON trial_id = id"
                             " WHERE job_id = ? ORDER BY number"),
            "points": stored("SELECT json_remove(details, '$.result', '$.conditions', '$.working')"
                             " AS item FROM point WHERE job_id = ? ORDER BY number"),
            "hooks": stored("SELECT details AS item FROM hook_run"
                            " WHERE job_id = ? ORDER BY number"),
        })


@pytest.mark.parametrize("view", ["jobs", "points", "trials", "peaks"])
def test_every_view_gives_what_it_gave(opened, view):
    nfspeak, original = opened
    text = f"SELECT * FROM {view} ORDER BY 1, 2, 3"
    before = sql(original, text)
    assert before
    assert_holds(nfspeak.json("query", text), before)


def test_every_job_can_still_be_used(opened):
    nfspeak, original = opened
    jobs = sql(original, "SELECT job, study, state, trials, summary FROM jobs ORDER BY job")
    for job in jobs:
        assert len(read_csv(nfspeak.run("export", job["job"]).out)) == job["trials"]
        assert (job["summary"] or "") in nfspeak.run("show", job["job"]).out
        again = nfspeak.run("show", job["job"], "--job-file").out
        (nfspeak.folder / "again.yaml").write_text(again)
        assert nfspeak.json("plan", "again.yaml")["study"] == job["study"]
    last = {job["study"]: job["job"] for job in jobs if job["state"] == "done"}
    buckets = nfspeak.json("export", 1, "--histograms")
    assert sum(row["requests"] for row in buckets if row["latency"] == "total") == sum(
        row["requests"] for row in sql(original, "SELECT requests FROM trials WHERE job = 1"))
    assert nfspeak.json("compare", last["peak"] - 1, last["peak"])["result"]["passed"]
    for study, levels in (("surface", ["disks=3", "threads=8"]), ("selfscale", [
            "fileset=4MiB", "size_mean=8KiB", "read_fraction=50%", "sequential_fraction=50%",
            "depth=2"])):
        flags = [f"--set={level}" for level in levels]
        assert nfspeak.json("predict", last[study], *flags)["result"]["predicted"] > 0


def test_a_coordinator_takes_up_a_stored_queue(opened, team):
    original = opened[1]
    shutil.copy(original, team.db)
    (queued,) = sql(original, "SELECT job FROM jobs WHERE state = 'queued'")
    (earlier,) = sql(original, "SELECT * FROM peaks WHERE study = 'peak' ORDER BY job LIMIT 1")
    team.serve({"model": {"url": earlier["url"], "factors": {"disks": [1], "threads": [16]}}})
    team.run("release", "model", by="ada")
    result = team.finished(queued["job"])["result"]
    assert result["seeded_from"] and earlier["low"] < result["peak"]["estimate"] < earlier["high"]
