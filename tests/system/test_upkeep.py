"""`backup` and `prune`."""

import os
import pty
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from commands import read_csv
from lab import built_program, wait_until
from program import Program, finish, only_message
from stored import PEAK, SERVER, sql

FIRST_FORMAT = Path(__file__).parent / "histories/format-1.db"
LONG_CURVE = ("curve", "sim://?capacity=100000", "--rates", ",".join(map(str, range(5000, 6000))),
              "--duration", "5s", "--warmup", "0s", "--json")


def reading(nfspeak, name):
    other = Program(nfspeak.folder)
    other.db = nfspeak.folder / name
    return other


def test_a_backup_and_a_prune_beside_a_running_job_harm_neither(nfspeak):
    first = nfspeak.json(*PEAK)
    sql(nfspeak.db, "UPDATE job SET finished = '2020-01-01T00:00:00Z'")
    running = nfspeak.start(*LONG_CURVE, "--quiet")
    wait_until(lambda: sql(nfspeak.db, "SELECT 1 FROM trials WHERE job = 2"), "a trial")
    news = nfspeak.json("backup", "copy.db")
    pruned = nfspeak.json("prune", "--older-than", "0s", "--yes")
    assert running.poll() is None
    running.terminate()
    trials = finish(running).json["trials"]

    copy = reading(nfspeak, "copy.db")
    assert sorted(path.name for path in nfspeak.folder.glob("copy*")) == ["copy.db"]
    assert sql(copy.db, "PRAGMA integrity_check") == [{"integrity_check": "ok"}]
    assert sql(copy.db, "PRAGMA journal_mode") == [{"journal_mode": "delete"}]
    kept = copy.json("show", 2)["trials"]
    assert kept and kept == trials[:len(kept)]
    assert (news["jobs"], news["trials"]) == (2, len(first["trials"]) + len(kept))
    assert pruned["trials"] == len(first["trials"])
    assert all("series" in trial for trial in nfspeak.json("show", 2, "--series")["trials"])


@pytest.mark.parametrize("journal", ["WAL", "DELETE"])
def test_a_backup_is_whole_and_overwrites_nothing(nfspeak, journal):
    job = nfspeak.json(*PEAK, "--series")
    sql(nfspeak.db, f"PRAGMA journal_mode = {journal}")
    nfspeak.json("backup", "file:copy?.db")
    assert reading(nfspeak, "file:copy?.db").json("show", 1, "--series") == job
    for taken in ("file:copy?.db", nfspeak.db):
        result = nfspeak.run("backup", taken)
        assert result.status == 2 and "exists" in only_message(result)


def test_a_backup_that_fails_leaves_nothing(nfspeak):
    nfspeak.json(*PEAK)
    small = nfspeak.folder / "small"
    small.mkdir()
    subprocess.run(["mount", "-t", "tmpfs", "-o", "size=16k", "tmpfs", small], check=True)
    try:
        result = nfspeak.run("backup", small / "copy.db")
        assert result.status == 1 and "full" in only_message(result)
        assert list(small.iterdir()) == []
    finally:
        subprocess.run(["umount", small], check=True)

    (root,) = sql(nfspeak.db, "SELECT rootpage FROM sqlite_schema WHERE name = 'trial_series'")
    with nfspeak.db.open("r+b") as file:
        file.seek((root["rootpage"] - 1) * 4096)
        file.write(b"\xff" * 4096)
    result = nfspeak.run("backup", "copy.db")
    assert result.status == 1 and "damaged" in only_message(result)
    assert list(nfspeak.folder.glob("copy*")) == []


def test_prune_says_what_it_removes_and_keeps_the_results(nfspeak):
    old, new = nfspeak.json(*PEAK), nfspeak.json(*PEAK, "--series")
    sql(nfspeak.db, "UPDATE job SET finished = '2020-01-31T23:59:59Z' WHERE id = 1")
    old["finished"] = "2020-01-31T23:59:59Z"
    histograms = nfspeak.run("export", 1, "--histograms").out
    (size,) = sql(nfspeak.db, "SELECT sum(length(series)) AS bytes FROM trial_series WHERE"
                              " trial_id IN (SELECT id FROM trial WHERE job_id = 1)")
    plan = {"before": "2020-02", "jobs": 1, "trials": len(old["trials"]),
            "size_bytes": size["bytes"], "removed": False}
    assert nfspeak.json("prune", "--older-than", "2020-01-31", "--yes")["trials"] == 0
    for flags in ((), ("--dry-run", "--yes")):
        assert nfspeak.json("prune", "--older-than", "2020-02", *flags) == plan

    for reply, removes in (("\n", False), ("y\n", True)):
        ours, theirs = pty.openpty()
        os.write(ours, reply.encode())
        asked = subprocess.run(
            [built_program("nfspeak"), "prune", "--older-than", "30d", "--db", nfspeak.db],
            stdin=theirs, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=True)
        os.close(ours)
        os.close(theirs)
        assert asked.stdout.index(f"{plan['trials']} trials") < asked.stdout.index("Remove them?")
        series = nfspeak.run("export", 1, "--series")
        assert (read_csv(series.out) == [], "pruned" in series.err) == (removes, removes)

    assert nfspeak.json("show", 1, "--series") == old
    assert nfspeak.json("show", 2, "--series") == new
    assert nfspeak.run("export", 1, "--histograms").out == histograms


@pytest.mark.parametrize("arguments, cause", [
    (("prune",), "needs --older-than"),
    (("prune", "--older-than", "90"), "an age such as 30d"),
    (("prune", "--older-than", "3650", "--yes"), "in the future"),
])
def test_prune_guesses_no_age(nfspeak, arguments, cause):
    nfspeak.json("load", SERVER, "--rate", 50, "--duration", "1s")
    result = nfspeak.run(*arguments)
    assert result.status == 2 and cause in only_message(result)


def test_upkeep_never_takes_the_local_history_for_a_teams(tmp_path):
    variables = os.environ | {"NFSPEAK_COORDINATOR": f"ipc://{tmp_path}/none",
                              "XDG_DATA_HOME": str(tmp_path)}
    result = subprocess.run([built_program("nfspeak"), "backup", tmp_path / "copy.db"],
                            env=variables, capture_output=True, text=True, check=False)
    assert result.returncode == 2 and "coordinator's host" in result.stderr


def test_a_backup_leaves_an_old_history_in_its_format(nfspeak):
    shutil.copy(FIRST_FORMAT, nfspeak.db)
    nfspeak.json("backup", "copy.db")
    assert nfspeak.db.read_bytes() == FIRST_FORMAT.read_bytes()
    assert sql(nfspeak.folder / "copy.db", "PRAGMA user_version") == [{"user_version": 1}]


@pytest.mark.parametrize("folder_mode", [0o755, 0o777], ids=["closed folder", "shared folder"])
def test_another_user_reads_a_history_and_leaves_no_trace(folder_mode):
    with tempfile.TemporaryDirectory(dir="/run", suffix="?%") as name:
        owner = Program(Path(name))
        owner.folder.chmod(folder_mode)
        job = owner.json(*PEAK)
        sql(owner.db, "UPDATE job SET finished = '2020'")
        shutil.copy(built_program("nfspeak"), owner.folder)
        shutil.copy(FIRST_FORMAT, owner.folder / "old.db")
        before = sorted(owner.folder.iterdir())

        def as_nobody(*arguments, db=owner.db):
            return subprocess.run([owner.folder / "nfspeak", *map(str, arguments), "--db", db],
                                  user=65534, capture_output=True, text=True, check=False)

        assert job["summary"] in as_nobody("show", 1).stdout
        assert as_nobody("query", "SELECT max(job) AS n FROM jobs", "--csv").stdout == "n\n1\n"
        assert "may not be written" in as_nobody(*PEAK).stderr
        for db in (owner.db, owner.folder / "old.db"):
            assert as_nobody("prune", "--older-than", "0s", "--yes", db=db).returncode == 1
        assert sorted(owner.folder.iterdir()) == before
