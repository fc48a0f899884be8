"""File sets are built to size, kept and removed, and nothing else on the export is touched."""

import os
import pty
import re
import subprocess

import pytest
from lab import Ganesha, Relay, built_program, wait_until
from observe import (
    FOREVER_MS, KIB, MARKER, MIB, assert_all_served, await_calls, files_in, flags, flat,
    job_folder, kill_job, load, running, sizes_in,
)
from program import finish

BRIEF = dict(rate=200, duration="0.2s")
ENDLESS = dict(rate=200, duration="10min")


def contents_of(folder):
    return {
        path.relative_to(folder): path.read_bytes() if path.is_file() else None
        for path in folder.rglob("*")
    }


def show_changes_to(server):
    """Ganesha caches what it has seen, so it misses direct changes until a restart."""
    server.restart()


def leave_a_killed_job(nfspeak, relay):
    before = set(relay.server.export.iterdir())
    relay.reset()
    with running(nfspeak, "load", relay.url(), *flags(**ENDLESS)) as job:
        await_calls(relay, "READDIRPLUS")
        kill_job(job)
    wait_until(lambda: relay.counts().calls_at_server == 0, "the last calls")
    (folder,) = set(relay.server.export.iterdir()) - before
    return folder


def removed_by_clean(nfspeak, server, *options, status=0):
    folders = nfspeak.json("clean", server.url(), *options, status=status)["folders"]
    return {folder["name"] for folder in folders if folder["removed"]}


@pytest.mark.parametrize("name, size_mib", [("sfs97", 8), ("db", 8)])
def test_a_fixed_file_set_has_the_size_asked_for(nfspeak, server, name, size_mib):
    job = load(nfspeak, server.url(), workload=name, mix="getattr:1,readlink:1",
               fileset=f"{size_mib}MiB", agents=2, keep=True, **BRIEF)
    folder = job_folder(server)
    sizes = sizes_in(folder)
    assert sum(sizes.values()) == pytest.approx(size_mib * MIB, rel=0.05)
    assert job["fileset"] == dict(
        size_bytes=sum(sizes.values()),
        files=len(sizes),
        folders=1 + sum(path.is_dir() for path in folder.rglob("*")),
        symlinks=sum(path.is_symlink() for path in folder.rglob("*")),
    )
    assert all(path.stat().st_blocks * 512 >= path.stat().st_size for path in files_in(folder))


def test_a_self_scaling_file_set_grows_and_shrinks_with_the_rate(nfspeak, relay):
    keys = flat("0.1 x load", "1KiB")
    job = nfspeak.run("curve", relay.url(), "--json", *flags(
        keys, rates="500,1500,300", fileset="self-scaling", mix="access:1", duration="0.3s",
        agents=2, keep=True,
    )).json
    assert [trial["errors"] for trial in job["trials"]] == [0] * len(job["trials"])
    present, sizes_under_load, was_loaded = set(), [], False
    for call in relay.calls():
        if call.name.startswith("f") and call.proc in ("CREATE", "REMOVE"):
            (present.add if call.proc == "CREATE" else present.remove)(call.name)
            was_loaded = False
        elif call.proc == "ACCESS" and present and not was_loaded:
            sizes_under_load.append(len(present))
            was_loaded = True
    assert sizes_under_load == [50, 150, 30]
    assert len(files_in(job_folder(relay.server))) == 30


def test_a_file_set_too_large_for_the_export_is_refused_before_it_is_built(nfspeak):
    with Ganesha(size="8m") as server, Relay(server) as relay:
        result = nfspeak.run("load", relay.url(), *flags(fileset="64MiB", **BRIEF))
        assert result.status == 1
        assert "too little space" in result.err and "--fileset" in result.err
        assert relay.counts().write_asked_bytes < MIB
        assert not any(server.export.iterdir())


def test_a_terminal_shows_the_progress_of_a_build(nfspeak, relay):
    # The build stops half way, until the terminal has shown that.
    relay.set(delay_ms=FOREVER_MS, delay_procs="WRITE", delay_min_bytes=64 * KIB, delay_every=2)
    options = flags(flat(16, "64KiB"), fileset=None, mix="getattr:1", timeout="60s", **BRIEF)
    command = [built_program("nfspeak"), "load", relay.url(), *options, "--db", nfspeak.db]
    screen, terminal = pty.openpty()
    shown = ""
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=terminal,
                          env=os.environ | {"TERM": "xterm"}) as process:
        os.close(terminal)
        with open(screen, "rb", buffering=0) as output:
            # Every file is made and half are filled, where a file counts as half as much again.
            while not re.search(r"Building 1 MiB in 16 files: 67%", shown):
                shown += output.read(4096).decode()
            relay.clear()
            while "Tidying up" not in shown:
                shown += output.read(4096).decode()
            process.wait()
    percents = [int(percent) for percent in re.findall(r"files: (\d+)%", shown)]
    assert percents == sorted(percents) and percents[0] == 0


def test_a_job_leaves_the_export_as_it_found_it(nfspeak, server):
    (server.export / "home").mkdir()
    for name in ("home/thesis.tex", "f00000000000", MARKER):
        (server.export / name).write_text(name)
    before = contents_of(server.export)
    assert_all_served(load(nfspeak, server.url(), workload="proxy", rate=1000, agents=2)["result"])
    assert contents_of(server.export) == before


def keep(nfspeak, relay, **given):
    """Returns the names of the planned files that a job which only reads had to make."""
    relay.reset()
    job = load(nfspeak, relay.url(), workload="web", keep=True, **BRIEF | given)
    assert_all_served(job["result"])
    return [call.name for call in relay.calls() if call.proc == "CREATE" and call.name[0] == "f"]


def data_in(server):
    folder = job_folder(server)
    return {path.relative_to(folder): path.read_bytes() for path in files_in(folder)}


def test_a_kept_file_set_is_reused_by_any_number_of_agents(nfspeak, relay):
    made = keep(nfspeak, relay)
    data = data_in(relay.server)
    assert len(made) == len(data) > 0
    for crew in ({}, {"agents": 3, "threads": 2}):
        assert keep(nfspeak, relay, **crew) == []
        assert data_in(relay.server) == data


def test_a_kept_file_set_is_mended_before_it_is_reused(nfspeak, relay):
    keep(nfspeak, relay)
    folder = job_folder(relay.server)
    sizes = sizes_in(folder)
    *_, longer, shorter, deleted = sorted(files_in(folder), key=lambda path: path.stat().st_size)
    deleted.unlink()
    os.truncate(shorter, 1)
    os.truncate(longer, MIB)
    show_changes_to(relay.server)
    assert keep(nfspeak, relay, agents=2).count(deleted.name) in (1, 2)
    assert sizes_in(folder) == sizes


def test_a_job_without_keep_removes_the_set_that_it_reused_and_no_other(nfspeak, relay):
    keep(nfspeak, relay, fileset="2MiB")
    other = job_folder(relay.server)
    assert keep(nfspeak, relay)
    job = load(nfspeak, relay.url(), workload="web", **BRIEF)
    assert any("kept it" in note for note in job["notes"])
    assert job_folder(relay.server) == other


def test_clean_removes_what_a_killed_job_left_but_not_in_a_dry_run(nfspeak, relay):
    folder = leave_a_killed_job(nfspeak, relay)
    before = contents_of(folder)
    assert len(before) > 20
    result = nfspeak.run("clean", relay.url(), "--dry-run")
    assert result.status == 0 and f"Would remove {folder.name}" in result.out
    assert contents_of(folder) == before
    assert removed_by_clean(nfspeak, relay.server) == {folder.name}
    assert not any(relay.server.export.iterdir())


def test_clean_leaves_a_running_job_alone(nfspeak, relay):
    # The trial cannot end while a reply is held.
    relay.set(delay_ms=FOREVER_MS, delay_procs="ACCESS", delay_every=5)
    options = flags(rate=500, mix="access:1", timeout="60s")
    with running(nfspeak, "load", relay.url(), *options, "--json") as job:
        await_calls(relay, "ACCESS")
        before = contents_of(relay.server.export)
        assert removed_by_clean(nfspeak, relay.server, "--kept") == set()
        assert contents_of(relay.server.export) == before
        relay.clear()
        assert_all_served(finish(job).json["result"])


def test_clean_removes_a_kept_set_only_when_told_to(nfspeak, relay):
    keep(nfspeak, relay)
    folder = job_folder(relay.server)
    before = contents_of(folder)
    assert removed_by_clean(nfspeak, relay.server) == set()
    assert removed_by_clean(nfspeak, relay.server, "--kept", "--dry-run") == {folder.name}
    assert contents_of(folder) == before
    assert removed_by_clean(nfspeak, relay.server, "--kept") == {folder.name}
    assert not any(relay.server.export.iterdir())


def test_clean_leaves_all_that_only_looks_like_a_job(nfspeak, relay):
    export = relay.server.export
    killed = leave_a_killed_job(nfspeak, relay)
    subprocess.run(["cp", "-a", killed, export / "backup"], check=True)
    subprocess.run(["cp", "-a", killed, export / f"{killed.name}.old"], check=True)
    unmarked, mismarked, link, file = (export / f"nfspeak-{digit * 16}" for digit in "0123")
    for folder in (unmarked, mismarked, export / "nfspeak-results"):
        folder.mkdir()
        (folder / "f00000000000").write_text("mine")
    (mismarked / MARKER).write_text("my notes on nfspeak\n" * 40)
    link.symlink_to("backup")
    file.write_text("mine")
    show_changes_to(relay.server)
    others = {
        path: data for path, data in contents_of(export).items() if path.parts[0] != killed.name
    }
    assert removed_by_clean(nfspeak, relay.server, "--kept") == {killed.name}
    assert contents_of(export) == others


@pytest.mark.parametrize("place", [".", "d00000000003"])
def test_clean_spares_a_users_file_in_a_jobs_folder_and_finishes_later(nfspeak, relay, place):
    folder = leave_a_killed_job(nfspeak, relay)
    mine = folder / place / "notes.txt"
    mine.write_text("mine")
    show_changes_to(relay.server)
    result = nfspeak.run("clean", relay.url())
    assert result.status == 3 and "did not make" in result.out
    assert files_in(folder) == [mine] and mine.read_text() == "mine"

    mine.unlink()
    show_changes_to(relay.server)
    assert removed_by_clean(nfspeak, relay.server) == {folder.name}
    assert not any(relay.server.export.iterdir())


def test_clean_can_finish_after_the_server_refused_to_remove_the_folder(nfspeak, relay):
    relay.set(status="IO", status_procs="RMDIR")
    job = load(nfspeak, relay.url(), flat(4, 1), fileset=None, mix="getattr:1", **BRIEF)
    assert any("nfspeak clean" in note for note in job["notes"])
    folder = job_folder(relay.server)
    assert removed_by_clean(nfspeak, relay.server) == {folder.name}
    assert not any(relay.server.export.iterdir())


def test_a_job_that_fails_gives_back_the_kept_set_that_it_took(nfspeak, relay):
    keep(nfspeak, relay)
    before = data_in(relay.server)
    relay.set(status="NOTSUPP", status_procs="ACCESS")
    result = nfspeak.run("load", relay.url(), *flags(workload="web", keep=True, **BRIEF))
    assert result.status == 1 and "access" in result.err
    assert data_in(relay.server) == before


def test_what_one_trial_leaves_unstable_is_committed_before_the_next(nfspeak, relay):
    nfspeak.json("curve", relay.url(), "--rates", "200,200", "--duration", "0.5s", "--warmup", 0,
                 "--mix", "write", "--io-size", "1KiB", "--set", "workload.writes=random",
                 "--set", "workload.file_size=1KiB", "--fileset", "64KiB", "--max-mean", "5s")
    calls = [call for call in relay.calls()
             if call.proc == "COMMIT" or (call.count_bytes == 1024 and not call.stable)]
    first_commit = [call.proc for call in calls].index("COMMIT")
    written = {call.handle for call in calls[:first_commit]}
    assert len(written) > 1
    assert written <= {call.handle for call in calls if call.proc == "COMMIT"}
