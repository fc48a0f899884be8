"""`history` finds jobs, and `show --job-file` runs one again."""

import pytest
from program import Program, only_message
from stored import HOSTILE, PEAK, SERVER, run_surface, sql
from team import SEARCH, SIMULATED, team_fixture  # noqa: F401

# The address, owner, workload, state and time that each of five jobs is given.
JOBS = [
    ("nfs://filer-a/export", "ada", "web", "done", "2025-03-31T23:59:59Z"),
    ("nfs://filer-a/export?uid=7", "ben", "web", "failed", "2025-04-01T00:00:00Z"),
    ("nfs://filer-a/export2", "ada", "mail", "done", "2025-04-30T23:59:59Z"),
    ("nfs://filer-ab/export", "ben", "web", "cancelled", "2025-05-01T00:00:00Z"),
    ("/mnt/data", "adam", "db", "done", None),
]


@pytest.fixture(scope="module", name="five")
def five_fixture(tmp_path_factory):
    nfspeak = Program(tmp_path_factory.mktemp("five"))
    for url, owner, workload, state, created in JOBS:
        study = ("load", "--rate") if created else ("curve", "--rates")
        job = nfspeak.json(study[0], SERVER, study[1], 50, "--duration", "1s", "--workload",
                           workload)["job"]
        sql(nfspeak.db, "UPDATE job SET target = ?, owner = ?, state = ?,"
            " created = coalesce(?, created) WHERE id = ?", url, owner, state, created, job)
        sql(nfspeak.db, "UPDATE point SET url = ?, target = ? WHERE job_id = ?", url, url, job)
    return nfspeak


@pytest.mark.parametrize("flags, jobs", [
    ("", [5, 4, 3, 2, 1]),
    ("--target filer-a", [3, 2, 1]),
    ("--target filer-a:/export/", [2, 1]),
    ("--target nfs://filer-a/export?uid=7", [2]),
    ("--target /mnt//data/", [5]),
    ("--target filer%", []),
    ("--owner ada", [3, 1]),
    ("--study Curve", [5]),
    ("--workload WEB --limit 2", [4, 2]),
    ("--state failed", [2]),
    ("--since 2025-04 --until 2025-04", [3, 2]),
    ("--until 2025-04-30T23:58", [2, 1]),
    ("--since 2025-04-30t23:59:59Z --until 2025", [4, 3]),
    ("--since 1h", [5]),
    ("--since 2w", [5]),
    ("--since 500y --until 1mo", [4, 3, 2, 1]),
    ("--until 1h --owner ben --target filer-a", [2]),
])
def test_filters(five, flags, jobs):
    assert [row["job"] for row in five.json("history", *flags.split())] == jobs


@pytest.mark.parametrize("flags, cause", [
    ("--study peek", "did you mean peak?"),
    ("--state canceled", "did you mean cancelled?"),
    ("--since 2025-02-29", "not a date"),
    ("--since 04/05/2025", "not a date"),
    ("--until 6m", "90min, 2w, 6mo"),
    ("--until 30", "an age such as 30d"),
    ("--until 2025-04-30T10:00+02:00", "in UTC"),
])
def test_a_filter_that_cannot_be_meant_is_refused(five, flags, cause):
    result = five.run("history", *flags.split())
    assert result.status == 2 and cause in only_message(result)


def test_a_coordinator_filters_by_the_targets_that_a_job_ran_on(team):
    team.serve({"one": {"url": SIMULATED, "tags": ["model"]}, "two": {"url": "sim://?capacity=9"}})
    surface = team.submit({"tags": ["model"]}, SEARCH, study="surface", design="full",
                          factors={"workload.io_size": ["4KiB", "8KiB"]})
    other = team.submit("two", by="cat")
    team.finished(surface)
    team.finished(other)
    for flags, job in ((("--target", "one"), surface), (("--owner", "cat"), other)):
        assert [row["job"] for row in team.json("history", *flags)] == [job]
    assert team.run("history", "--state", "failed").out == "No job matches.\n"

    (team.folder / "again.yaml").write_text(team.run("show", surface, "--job-file").out)
    again = team.json("submit", "again.yaml", "--wait")
    assert again["settings"] == team.json("show", surface)["settings"]


@pytest.mark.parametrize("name", [HOSTILE, "null", 'a: "b" \\n #c \U0001f600 \uffff'])
def test_a_job_file_repeats_a_search_trial_for_trial(nfspeak, name):
    first = nfspeak.json(*PEAK, "--workload", "mail", "--mix", "read:3,write:1", "--name", name)
    (nfspeak.folder / "again.yaml").write_text(nfspeak.run("show", 1, "--job-file").out)
    again = nfspeak.json("run", "again.yaml")
    assert again["name"] == name
    assert (again["settings"], again["trials"]) == (first["settings"], first["trials"])


def test_a_job_file_repeats_a_surface(nfspeak):
    first = run_surface(nfspeak)
    (nfspeak.folder / "again.yaml").write_text(nfspeak.run("show", 1, "--job-file").out)
    assert nfspeak.json("run", "again.yaml")["trials"] == first["trials"]


def test_a_workload_that_is_a_factor_is_found(nfspeak):
    run_surface(nfspeak, "--set", "factors.workload.base=web,mail")
    assert [len(nfspeak.json("history", "--workload", name)) for name in ("mail", "ail")] == [1, 0]
    assert nfspeak.json("query", "SELECT DISTINCT workload FROM trials ORDER BY 1") == [
        {"workload": "mail"}, {"workload": "web"}]
