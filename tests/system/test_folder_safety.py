"""An agent keeps to its --folders, and a job and `clean` to the job's own folder."""

import os
import re
import signal

import pytest
from lab import wait_until
from program import agents_of, finish, is_running
from team import team_fixture  # noqa: F401

SMALL = ("--fileset", "256KiB", "--set", "workload.file_size=4KiB", "--set", "workload.folders=2",
         "--warmup", 0, "--rate", 200, "--max-mean", "2s")
FILE, FOLDER = "f00000000000", "d00000000000"


def snapshot(folder):
    return {path: (path.lstat().st_mtime_ns, path.is_file() and path.read_bytes())
            for path in (folder, *folder.rglob("*"))}


@pytest.fixture
def places(tmp_path):
    """A target, and beside it a folder whose names are like those of a file set."""
    target, outside = tmp_path / "target", tmp_path / "outside"
    target.mkdir()
    (outside / FOLDER).mkdir(parents=True)
    for folder in (outside, outside / FOLDER):
        (folder / FILE).write_text("precious")
    return target, outside


def plant_symlinks(job_folder, outside):
    for name in (FILE, FOLDER):
        if (job_folder / name).exists():
            (job_folder / name).rename(outside.parent / f"moved-{name}")
    (job_folder / FILE).symlink_to(outside / FILE)
    (job_folder / FOLDER).symlink_to(outside)


def test_an_agent_keeps_to_its_folders(team):
    allowed, also = team.folder / "allowed", team.folder / "also"
    outside = team.folder / "allowed-too"
    for folder in (allowed, also / "deep", outside):
        folder.mkdir(parents=True)
    (allowed / "link").symlink_to(outside)
    before = snapshot(outside)
    paths = {"beside": outside, "up": f"{allowed}/../allowed-too", "link": allowed / "link",
             "first": allowed, "second": also / "deep"}
    targets = {name: {"path": str(path), "agents": ["client-1"]} for name, path in paths.items()}
    team.serve(targets | {"unflagged": {"path": str(allowed), "agents": ["client-2"]}})
    team.start_agent("client-1", flags=("--folders", allowed, "--folders", also))
    team.start_agent("client-2")
    jobs = {name: team.submit(name) for name in (*paths, "unflagged")}
    for name in ("first", "second"):
        team.finished(jobs.pop(name))
    for job in map(team.outcome, jobs.values()):
        assert job["state"] == "failed", job
        assert "refuses" in job["error"] and "--folders" in job["error"]
    assert snapshot(outside) == before


def test_a_kept_file_set_is_taken_over_but_not_through_its_symlinks(nfspeak, places):
    target, outside = places
    before = snapshot(outside)
    arguments = ("load", target, *SMALL, "--duration", "0.1s", "--keep", "--json")
    nfspeak.run(*arguments)
    [kept] = target.iterdir()
    assert "taken over" in " ".join(nfspeak.run(*arguments).json["notes"])
    plant_symlinks(kept, outside)
    result = nfspeak.run(*arguments)
    assert result.status == 1 and re.search("ELOOP|ENOTDIR", result.out + result.err)
    assert snapshot(outside) == before


def start_trial(nfspeak, target):
    process = nfspeak.start("load", target, *SMALL, "--duration", "1m")
    wait_until(lambda: list(target.glob("*/s0*")), "the trial's scratch files")
    return process, next(target.glob("nfspeak-*"))


def test_symlinks_planted_in_mid_job_are_removed_and_not_followed(nfspeak, places):
    target, outside = places
    before = snapshot(outside)
    process, job_folder = start_trial(nfspeak, target)
    plant_symlinks(job_folder, outside)
    process.send_signal(signal.SIGINT)
    finish(process)
    assert snapshot(outside) == before
    assert list(target.iterdir()) == []


def test_clean_removes_a_killed_job_s_folder_and_nothing_else(nfspeak, places):
    target, outside = places
    process, job_folder = start_trial(nfspeak, target)
    assert "its job is running" in nfspeak.run("clean", target).out
    [agent] = agents_of(process)
    process.kill()
    finish(process)
    wait_until(lambda: not is_running(agent), "the agent to end")

    plant_symlinks(job_folder, outside)
    (outside / "nfspeak-job").write_bytes((job_folder / "nfspeak-job").read_bytes())
    (target / "nfspeak-0000000000000000").symlink_to(outside)
    (target / FILE).write_text("a user's")
    before = snapshot(outside)
    result = nfspeak.run("clean", target)
    assert result.status == 0, result.out + result.err
    assert sorted(os.listdir(target)) == [FILE, "nfspeak-0000000000000000"]
    assert snapshot(outside) == before
