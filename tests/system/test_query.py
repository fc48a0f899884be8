"""`query`: what the views say, and that no query can harm the history or a running job."""

import re
import shutil
import signal
import sqlite3
import subprocess
from pathlib import Path

import pytest
from lab import built_program, wait_until
from manual import PAGES, blocks
from program import Program, agents_of, finish, is_running, only_message
from stored import PEAK, cells_of, run_surface, sql
from team import ENDLESS, eventually, team_fixture  # noqa: F401

COUNT = "WITH RECURSIVE n(x) AS (SELECT 1 UNION ALL SELECT x + 1 FROM n) "
NEVER_ENDS = COUNT + "SELECT count(*) FROM n"
# One call, of about 10^12 steps, in which SQLite looks for no interrupt.
ONE_LONG_CALL = "SELECT ltrim(printf('%.*c', 1000000, 'b'), printf('%.*c', 1000000, 'a') || 'b')"


@pytest.fixture(scope="module", name="filled")
def filled_fixture(tmp_path_factory):
    nfspeak = Program(tmp_path_factory.mktemp("filled"))
    return nfspeak, nfspeak.json(*PEAK, "--set", "revision=4.3"), run_surface(nfspeak)


def test_the_views_agree_with_what_the_jobs_printed(filled):
    nfspeak, search, surface = filled
    jobs = nfspeak.json("query", "SELECT * FROM jobs")
    for row, job in zip(jobs, (search, surface), strict=True):
        for field in ("job", "owner", "study", "state", "target", "created", "finished", "summary",
                      "bench_seconds", "seed", "met_aim"):
            assert row[field] == job[field]
        assert (row["trials"], row["workload"]) == (len(job["trials"]), "sfs97")
    (peak,) = nfspeak.json("query", "SELECT * FROM peaks")
    assert {end: peak[end] for end in ("estimate", "low", "high")} == search["result"]["peak"]
    assert (peak["revision"], peak["confidence"], peak["converged"]) == ("4.3", 0.95, 1)

    rows = nfspeak.json("query", "SELECT * FROM trials ORDER BY job, trial")
    for row, trial in zip(rows, search["trials"] + surface["trials"], strict=True):
        shared = row.keys() & trial.keys() - {"factors"}
        assert len(shared) > 18 and all(row[field] == trial[field] for field in shared)
        assert {name: row[f"{name}_ms"] for name in trial["latency_ms"]} == trial["latency_ms"]
        assert row["wire_mean_ms"] == trial["wire_latency_ms"]["mean"]

    points = nfspeak.json("query", """SELECT point, responses ->> '$."latency_ms.p99"' AS p99
                                      FROM points WHERE job = 2""")
    assert len(points) == len(surface["points"])
    for row in points:
        seen = [trial["latency_ms"]["p99"] for trial in surface["trials"]
                if trial["point"] == row["point"]]
        assert row["p99"] == pytest.approx(sum(seen) / len(seen))


def test_the_manual_lists_each_view_whole_and_its_queries_run(filled):
    nfspeak = filled[0]
    views = re.findall(r"^\| `(\w+)` \| [^|]+ \| (`job`.*) \|$",
                       PAGES["history.md"].read_text(), re.M)
    assert [name for name, _ in views] == ["jobs", "points", "trials", "peaks"]
    for name, columns in views:
        header = cells_of(nfspeak.run("query", f"SELECT * FROM {name} LIMIT 0", "--csv").out)
        assert header == [re.findall(r"`(\w+)`", columns)]
    (examples,) = blocks("history.md", "sql")
    for example in examples.split("\n\n"):
        assert nfspeak.json("query", example) == [
            pytest.approx(row) for row in sql(nfspeak.db, example)]


def test_the_schema_needs_no_recent_sqlite(filled):
    assert sql(filled[0].db, "SELECT name FROM sqlite_schema WHERE sql LIKE '%->%'") == []


@pytest.mark.parametrize("text, cause", [
    ("DELETE FROM jobs", "may only read"),
    ("UPDATE job SET state = 'failed'", "may only read"),
    ("WITH x AS (SELECT 1) DELETE FROM trial_series RETURNING 1", "may only read"),
    ("DROP VIEW peaks", "may only read"),
    ("CREATE TEMP TABLE t AS SELECT 1", "may only read"),
    ("ATTACH 'other.db' AS other", "may only read"),
    ("VACUUM INTO 'other.db'", "may only read"),
    ("PRAGMA user_version = 9", "may only read"),
    ("BEGIN EXCLUSIVE", "may only read"),
    ("SELECT 1; DELETE FROM trial_series", "one statement"),
    ("SELECT load_extension('other')", "cannot call load_extension"),
    ("SELECT ticket FROM job", "the views are jobs, points, trials and peaks"),
    ("SELECT * FROM trails", "did you mean trials?"),
    ('SELECT "mena_ms" FROM trials', "did you mean mean_ms?"),
    ("SELECT * FROM jobs WHERE name = :name", "parameters"),
    ("/* nothing */", "empty"),
    ("SELECT " + "1+" * 40000 + "1", "64 KiB"),
    (COUNT + "SELECT x FROM n", "limit of 10,000 rows"),
    (COUNT + "SELECT printf('%.*c', 1000000, 'a') FROM n", "limit of 32 MiB"),
    (COUNT + "SELECT zeroblob(1000000), x FROM n ORDER BY x DESC", "256 MiB of memory"),
], ids=lambda value: value[:30])
def test_a_query_that_is_not_a_modest_reading_is_refused(filled, text, cause):
    nfspeak = filled[0]
    content = nfspeak.db.read_bytes()
    result = nfspeak.run("query", text, "--timeout", "2min")
    assert (result.status, result.out) == (2, "") and cause in only_message(result)
    assert nfspeak.db.read_bytes() == content
    assert sorted(path.name for path in nfspeak.folder.iterdir()) == ["history.db", "surface.yaml"]


@pytest.mark.parametrize("text", [NEVER_ENDS, ONE_LONG_CALL], ids=["loop", "one call"])
def test_a_query_that_never_ends_is_stopped(nfspeak, text):
    result = nfspeak.run("query", text, "--timeout", "0.5s", "--quiet")
    assert (result.status, result.out) == (2, "") and "time limit of 500ms" in only_message(result)


def test_a_query_ends_with_the_command_that_asked(nfspeak):
    process = nfspeak.start("query", NEVER_ENDS, "--timeout", "1h")
    children = eventually(lambda: len(agents_of(process)) == 2 and agents_of(process), "the query")
    process.send_signal(signal.SIGINT)
    assert finish(process).status == -signal.SIGINT
    wait_until(lambda: not any(map(is_running, children)), "the query to end")


def test_every_kind_of_value_survives_each_format(nfspeak):
    text = "SELECT 9007199254740993 AS a, 0.1 AS a, NULL AS b, 'x,\"é\"' AS c, x'ff0041' AS d"
    assert nfspeak.json("query", text) == [
        {"a": 2**53 + 1, "a:1": 0.1, "b": None, "c": 'x,"é"', "d": "??A"}]
    assert cells_of(nfspeak.run("query", text, "--csv").out) == [
        ["a", "a:1", "b", "c", "d"], [str(2**53 + 1), "0.1", "", 'x,"é"', "??A"]]
    piped = subprocess.run([built_program("nfspeak"), "query", "-", "--db", nfspeak.db], input=text,
                           capture_output=True, text=True, check=True)
    assert piped.stdout.split("\n")[1].split() == [str(2**53 + 1), "0.1", "-", 'x,"é"', "??A"]
    assert nfspeak.json("query", "SELECT count(*) AS n FROM trials") == [{"n": 0}]
    assert not nfspeak.db.exists()


def test_without_wal_a_query_stands_back_for_a_writer(filled, nfspeak):
    shutil.copy(filled[0].db, nfspeak.db)
    sql(nfspeak.db, "PRAGMA journal_mode = DELETE")
    process = nfspeak.start("query", COUNT + "SELECT count(*) FROM jobs, n", "--timeout", "1h")

    def is_reading():
        return any(re.search(rf"READ\s+{pid}\s", Path("/proc/locks").read_text())
                   for pid in agents_of(process))

    try:
        for seed in range(3):
            wait_until(is_reading, "the query to read")
            sql(nfspeak.db, "UPDATE job SET seed = ?", seed)
        assert process.poll() is None
    except sqlite3.OperationalError:
        pytest.fail("the query kept the writer out")
    finally:
        process.kill()
        finish(process)


def test_through_a_coordinator_bad_queries_leave_a_running_job_unharmed(team, server):
    team.serve({"filer": {"url": server.url()}})
    team.join("client-1")
    job = team.submit("filer", ENDLESS)
    wait_until(lambda: "rial" in (team.queue()[job]["activity"] or ""), "the trial")
    # Each outlasts the agent's lease, which a coordinator that waited for it would lose.
    endless = [team.start("query", text, "--timeout", "5s") for text in (NEVER_ENDS, ONE_LONG_CALL)]
    writing = team.run("query", "UPDATE job SET state = 'failed'")
    assert writing.status == 2 and "may only read" in only_message(writing)
    assert team.json("query", "SELECT job, state FROM jobs") == [{"job": job, "state": "running"}]
    for result in map(finish, endless):
        assert result.status == 2 and "time limit of 5s" in only_message(result)
    assert "at most 1min" in only_message(team.run("query", "SELECT 1", "--timeout", "1h"))
    assert "agent's key" in only_message(team.run("query", "SELECT 1", by="client-2"))

    assert team.queue()[job]["state"] == "running" and "has left" not in team.coordinator.log
    team.json("cancel", job)
    ended = team.outcome(job)
    assert ended["state"] == "cancelled" and [point["state"] for point in ended["points"]] == [
        "cancelled"]
    assert not any(trial["lost"] for trial in ended["trials"])
