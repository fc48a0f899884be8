"""What history holds, read with SQLite itself, and the files that nfspeak will not use for it."""

import contextlib
import itertools
import json
import math
import shutil
import sqlite3
import struct
import subprocess
import sys
from pathlib import Path

import pytest
import wire
from lab import built_program
from program import finish, only_message
from stored import run_surface, sql

SIM_LOAD = ("load", "sim://?capacity=1000", "--rate", 100, "--duration", "1s", "--quiet")
PAGE_BYTES = 4096
HISTORIES = Path(__file__).parent / "histories"


def bucket_start_ns(index):
    """As common/histogram.h lays them out: 128 single values, then 64 to each power of two."""
    doublings = max(index // 64 - 1, 0)
    return (index - 64 * doublings) << doublings


def decode_latencies(tally):
    """For each operation in a stored Tally: its samples to within a bucket, their sum and max."""
    for operation in map(wire.decode, wire.decode(tally)[1]):
        histogram = wire.decode(operation[5][0])
        indexes = itertools.accumulate(wire.varints(histogram[1][0]))
        samples_ns = [bucket_start_ns(index)
                      for index, count in zip(indexes, wire.varints(histogram[2][0]))
                      for _ in range(count)]
        (sum_ns,) = struct.unpack("<d", histogram[3][0])
        yield operation[1][0].decode(), samples_ns, sum_ns, histogram[5][0]


def test_history_holds_what_a_later_reader_needs(nfspeak, server):
    printed = nfspeak.undisturbed(
        "curve", server.url(), "--rates", "400,800", "--duration", "0.5s", "--fileset", "1MiB",
        "--max-mean", "2s", "--agents", 2, "--seed", 42, "--json",
    ).json
    (job,) = sql(nfspeak.db, f"SELECT * FROM job WHERE id = {printed['job']}")
    version = subprocess.check_output([built_program("nfspeak"), "--version"], text=True).split()[1]
    assert (job["study"], job["state"], job["seed"], job["version"]) == (
        "curve", "done", 42, version)
    assert f"{server.export}?" in job["target"] and job["created"] <= job["finished"]
    assert [agent["version"] for agent in json.loads(job["agents"])] == [version] * 2
    settings = json.loads(job["settings"])
    assert (settings["agents"], settings["fileset"], settings["limits.p95"]) == ("2", "1MiB", "2s")
    assert sql(nfspeak.db, "PRAGMA user_version")[0]["user_version"] >= 1

    rows = sql(nfspeak.db, f"SELECT * FROM trial WHERE job_id = {job['id']} ORDER BY number")
    assert [json.loads(row["figures"]) for row in rows] == printed["trials"]
    assert [row["offered_rate"] for row in rows if row["valid"]] == [400, 800]
    for row, trial in zip(rows, printed["trials"]):
        names, samples, sums_ns, maxima_ns = zip(*decode_latencies(row["tally"]))
        assert dict(zip(names, map(len, samples))) == {
            name: figures["requests"] for name, figures in trial["ops"].items()}
        merged_ns, latency_ms = sorted(itertools.chain(*samples)), trial["latency_ms"]
        assert sum(sums_ns) / len(merged_ns) / 1e6 == pytest.approx(latency_ms["mean"], rel=1e-3)
        assert max(maxima_ns) / 1e6 == pytest.approx(latency_ms["max"], rel=1e-3)
        for name, percent in (("p50", 50), ("p95", 95), ("p99", 99)):
            rank = math.ceil(percent * len(merged_ns) / 100)
            assert merged_ns[rank - 1] / 1e6 == pytest.approx(latency_ms[name], rel=0.02)


def make_foreign(nfspeak):
    sql(nfspeak.db, "CREATE TABLE job (title)")


def make_foreign_with_log(nfspeak):
    """As a program that is killed leaves it."""
    subprocess.run([sys.executable, "-c",
                    f"import os, sqlite3; db = sqlite3.connect('{nfspeak.db}');"
                    "db.executescript('PRAGMA journal_mode = WAL; CREATE TABLE job (title)');"
                    "os._exit(0)"], check=True)


def make_newer(nfspeak):
    nfspeak.json(*SIM_LOAD)
    sql(nfspeak.db, "PRAGMA user_version = 999")


def make_text(nfspeak):
    nfspeak.db.write_text("Notes that are not a database.\n" * 100)


def make_truncated(nfspeak):
    nfspeak.json(*SIM_LOAD)
    nfspeak.db.write_bytes(nfspeak.db.read_bytes()[:3 * PAGE_BYTES])


def overwrite(table, is_old=False):
    def make(nfspeak):
        if is_old:
            shutil.copy(HISTORIES / "format-1.db", nfspeak.db)
        else:
            nfspeak.json(*SIM_LOAD)
        (root,) = sql(nfspeak.db, f"SELECT rootpage FROM sqlite_schema WHERE name = '{table}'")
        with nfspeak.db.open("r+b") as file:
            file.seek((root["rootpage"] - 1) * PAGE_BYTES)
            file.write(b"\xff" * PAGE_BYTES)

    return make


@pytest.mark.parametrize("make, cause", [
    (make_foreign, "another program's database"),
    (make_newer, "newer nfspeak"),
    (make_text, "not a database"),
    (make_truncated, "malformed"),
    (overwrite("job"), "malformed"),
    (overwrite("trial"), "malformed"),
    (overwrite("trial_series"), "malformed"),
    (overwrite("trial_series", is_old=True), "malformed"),
    (make_foreign_with_log, "another program's database"),
], ids=["foreign", "newer", "text", "truncated", "bad jobs", "bad trials", "bad series",
        "bad and old", "foreign with a log"])
def test_a_file_that_is_no_sound_history_is_refused_unchanged(nfspeak, make, cause):
    make(nfspeak)
    content, files = nfspeak.db.read_bytes(), set(nfspeak.folder.iterdir())
    for command in (SIM_LOAD, ("report", "last"), ("history",), ("query", "SELECT 1"),
                    ("prune", "--older-than", "0s", "--yes"), ("dashboard", "--listen", ":0")):
        result = nfspeak.run(*command)
        assert (result.status, result.out) == (2, "")
        for part in (str(nfspeak.db), cause, "--db"):
            assert part in only_message(result)
        assert nfspeak.db.read_bytes() == content
        assert set(nfspeak.folder.iterdir()) == files


def test_reading_makes_no_history(nfspeak):
    assert nfspeak.json("history") == []
    assert not nfspeak.db.exists()


def test_a_report_cannot_overwrite_the_history(nfspeak):
    job = nfspeak.json(*SIM_LOAD)
    assert nfspeak.run("report", "last", "-o", nfspeak.db.name).status == 2
    assert nfspeak.json("show", "last") == job


def test_jobs_at_once_share_a_new_history(nfspeak):
    rates = ",".join(map(str, range(10, 210, 10)))
    processes = [
        nfspeak.start("curve", f"sim://?capacity=1000&seed={seed}", "--rates", rates, "--duration",
                      "1s", "--json")
        for seed in range(6)
    ]
    results = list(map(finish, processes))
    assert [result.status for result in results] == [0] * 6, [result.err for result in results]
    assert sorted(result.json["job"] for result in results) == [1, 2, 3, 4, 5, 6]
    for result in results:
        assert nfspeak.json("show", result.json["job"]) == result.json
    assert sql(nfspeak.db, "SELECT count(*) AS trials FROM trial") == [{"trials": 6 * 20}]
    assert sql(nfspeak.db, "PRAGMA integrity_check") == [{"integrity_check": "ok"}]


@pytest.mark.parametrize("is_writable", [True, False])
def test_a_history_in_the_first_format_opens_whole(nfspeak, is_writable):
    shutil.copy(HISTORIES / "format-1.db", nfspeak.db)
    jobs = sql(nfspeak.db, "SELECT * FROM job")
    trials = sql(nfspeak.db, "SELECT * FROM trial JOIN trial_series ON trial_id = id ORDER BY id")
    with contextlib.ExitStack() as stack:
        if not is_writable:
            subprocess.run(["mount", "--bind", "-o", "ro", nfspeak.db, nfspeak.db], check=True)
            stack.callback(subprocess.run, ["umount", nfspeak.db], check=True)
        for old in jobs:
            job = nfspeak.json("show", old["id"], "--series")
            for field in ("name", "study", "state", "summary", "target", "created", "finished"):
                assert job[field] == old[field]
            for field in ("result", "settings", "notes"):
                assert job[field] == json.loads(old[field])
            assert job["trials"] == [
                {**json.loads(row["figures"]), "series": json.loads(row["series"])}
                for row in trials if row["job_id"] == old["id"]]
    again = nfspeak.json("peak", jobs[2]["target"], "--duration", "5s", "--reuse")
    assert (again["trials"], again["result"]["seeded_from"]) == ([], 3)
    assert again["result"]["peak"] == json.loads(jobs[2]["result"])["peak"]


def test_a_surface_in_the_second_format_keeps_its_error_bars(nfspeak, tmp_path):
    job = run_surface(nfspeak)
    assert all(point["standard_error"] > 0 for point in job["result"]["points"])
    newer = nfspeak.db.rename(tmp_path / "newer.db")
    (stamp,) = sql(newer, "PRAGMA application_id")
    columns = "owner, study, state, target, version, seed, created, process, settings, limits_ms"
    with contextlib.closing(sqlite3.connect(nfspeak.db)) as db:
        for migration in sorted(HISTORIES.parents[2].glob("db/migrations/00[12]*")):
            db.executescript(migration.read_text())
        db.executescript(f"""
            PRAGMA application_id = {stamp["application_id"]}; PRAGMA user_version = 2;
            ATTACH '{newer}' AS newer;
            INSERT INTO job ({columns}, result)
            SELECT {columns}, replace(result, 'standard_error', 'deviation') FROM newer.job""")
    assert nfspeak.json("show", 1)["result"] == job["result"]
