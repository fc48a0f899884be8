"""A pool's configure and health programs."""

from lab import free_port, wait_until
from program import is_running
from team import SIMULATED, team_fixture  # noqa: F401

HEALTH = 'echo "$NFSPEAK_TARGET" >>checked; [ ! -e "sick-$NFSPEAK_TARGET" ] || ! echo no power'


def test_hooks_get_the_point_and_their_last_words_are_kept(team):
    team.write_hook("note", 'echo "$1|$NFSPEAK_TARGET|$NFSPEAK_URL|$NFSPEAK_JOB|'
                            '$NFSPEAK_FACTOR_THREADS|$NFSPEAK_FACTOR_LOG" >>notes\n'
                            'seq 100000; printf "\\377"; echo "the end of $1" >&2')
    team.serve({"sim": {
        "url": SIMULATED, "factors": {"threads": [1, 2, 4], "log": ["on", "off"]},
        "defaults": {"threads": 4}, "health": ["./note", "health"],
        "configure": ["./note", "two words; $HOME"],
    }})
    chosen = team.finished(team.submit("sim", factors={"threads": 2, "log": "off"}))
    team.finished(team.submit("sim"))
    notes = (team.folder / "notes").read_text().splitlines()
    assert [line.split("|")[0] for line in notes] == ["health", "two words; $HOME"] * 2
    assert notes[1::2] == [f"two words; $HOME|sim|{SIMULATED}|1|2|off",
                           f"two words; $HOME|sim|{SIMULATED}|2|4|on"]
    for hook, name in zip(chosen["hooks"], ("health", "two words; $HOME"), strict=True):
        assert hook["output"].rstrip().endswith(f"the end of {name}")
        assert "\n100000\n" in hook["output"] and 4000 < len(hook["output"]) <= 4096


def test_a_failed_configure_fails_the_job_and_health_is_checked_again(team):
    team.write_hook("set-up", "echo no such setting; exit 7")
    team.write_hook("health", HEALTH)
    team.serve({"sim": {"url": SIMULATED, "configure": "./set-up", "health": "./health"}})
    job = team.json("watch", team.submit("sim"), status=1)
    assert (job["state"], job["trials"]) == ("failed", [])
    assert "configure" in job["error"] and "7" in job["error"]
    assert any("no such setting" in hook["output"] for hook in job["hooks"])
    team.await_state("sim", "free")
    assert (team.folder / "checked").read_text().split() == ["sim", "sim"]


def test_a_hook_that_overruns_is_killed_with_its_whole_group(team):
    team.write_hook("slow", "trap '' TERM; sleep 120 & echo $$ $! >pids; echo begun; wait")
    team.serve({"sim": {"url": SIMULATED, "configure": "./slow", "hook_timeout": "1s"}})
    job = team.json("watch", team.submit("sim"), status=1)
    assert job["state"] == "failed" and "configure" in job["error"]
    assert "begun" in job["hooks"][0]["output"]
    pids = list(map(int, (team.folder / "pids").read_text().split()))
    wait_until(lambda: not any(map(is_running, pids)), "the hook's processes to end")


def test_an_unhealthy_target_is_drained_and_its_job_moves_or_waits(team):
    team.write_hook("health", HEALTH)
    team.serve({name: {"url": SIMULATED, "health": "./health", "tags": ["filer"]}
                for name in ("first", "second")})
    (team.folder / "sick-first").touch()
    team.json("drain", "second", by="ada")
    movable = team.submit({"tags": ["filer"]})
    assert "no power" in team.await_state("first", "drained")["reason"]
    (row,) = team.run("queue").out.splitlines()[1:]
    assert "started" in row and "Waiting: " in row and "running" not in row
    team.json("hold", "first", "--for", "0.01s", by="ada")
    bound = team.submit("first")
    team.json("release", "second", by="ada")
    team.finished(movable)
    assert (team.folder / "checked").read_text().split() == ["first", "second"]
    assert "drained" in team.queue()[bound]["reason"]
    (team.folder / "sick-first").unlink()
    team.json("release", "first", by="ada")
    team.finished(bound)


def test_a_server_that_is_down_fails_its_job_and_not_the_pool(team, server):
    team.serve({"down": {"url": server.url(mountport=free_port())}, "up": {"url": server.url()}})
    team.join("client-1")
    failing, following = team.submit("down"), team.submit("up")
    job = team.json("watch", failing, status=1)
    assert job["state"] == "failed" and "refused" in job["error"]
    team.finished(following)
