"""The dashboard, of a coordinator and of a local history."""

import contextlib
import re
import signal
import socket

import pytest
from lab import free_port, wait_until
from program import Program, finish, only_message
from team import ENDLESS, SEARCH, SIMULATED, eventually, gated, team_fixture  # noqa: F401
from visitor import Site, browsing, serving

HOSTILE = "=1+1 </script><b>'; --"
QUOTED = 'a"} 1 \\n <i>\\'
QUICK = ("--duration", "10s", "--seed", "1")
# Jobs 1 and 2 are comparable. Each of the others differs from them in one way.
SEARCHES = [
    ("--name", HOSTILE, "--revision", "1.0"),
    ("--revision", QUOTED),
    ("--workload", "web"),
    ("--fileset", "2GiB"),
    ("--max-mean", "20ms"),
]


@pytest.fixture(scope="module", name="stocked")
def stocked_fixture(tmp_path_factory):
    nfspeak = Program(tmp_path_factory.mktemp("stocked"))
    for flags in SEARCHES:
        nfspeak.json("peak", SIMULATED, *QUICK, *flags)
    return nfspeak


@pytest.fixture(scope="module", name="site")
def site_fixture(stocked):
    with serving(stocked, "--allow-host", "Bench.example.org") as site:
        yield site


def serve_team(team, targets, **keys):
    team.serve(targets, dashboard="127.0.0.1:0", **keys)
    return Site(re.search(r"dashboard is at (\S+)", team.coordinator.log)[1])


def test_a_history_shows_its_peaks_and_reports_with_names_as_text(site):
    with browsing(site.url) as tab:
        tab.await_text(HOSTILE, "#jobs")
        tab.await_text(QUOTED, "#peaks")
        assert any(title.startswith("sim://") for title in tab.drawn())
        assert tab.evaluate("document.querySelectorAll('b, i').length") == 0
        assert not tab.overflows(390) and not tab.crowded()
        tab.evaluate("""const field = document.querySelector("[name=workload]");
                        field.value = "web"; field.dispatchEvent(new Event("change"))""")
        wait_until(lambda: HOSTILE not in tab.text("#jobs"), "the filter to apply")
        assert tab.text("#jobs tbody a") == "3"
        tab.evaluate("history.back()")
        tab.await_text(HOSTILE, "#jobs")
        tab.follow("#jobs a[href='jobs/1']")
        assert tab.text("h1") == HOSTILE
        assert "Course of the search" in tab.drawn()
        assert tab.errors() == []


def test_only_peaks_that_differ_in_revision_alone_share_a_series(site, stocked):
    [target] = site.json("/api/peaks")["targets"]
    by_jobs = {tuple(peak["job"] for peak in line["peaks"]): line for line in target["series"]}
    assert sorted(by_jobs) == [(1, 2), (3,), (4,), (5,)]
    latest, shown = by_jobs[1, 2]["peaks"][-1], stocked.json("show", 2)
    assert shown["result"]["peak"].items() <= latest.items()
    assert latest["converged"] is True and latest["revision"] == QUOTED

    metrics = site.metrics()
    labels = frozenset({"target": target["target"], "workload": "sfs97",
                        "series": by_jobs[1, 2]["series"]}.items())
    assert metrics["nfspeak_peak_low_ops_per_second"][labels] == shown["result"]["peak"]["low"]
    assert metrics["nfspeak_peak_info"][labels | {("revision", QUOTED)}] == 1
    assert metrics["nfspeak_jobs"][frozenset({("state", "done")})] == len(SEARCHES)
    assert site.json("/api/jobs/2") == shown


def test_jobs_come_in_pages_and_bad_arguments_are_named(site):
    first = site.json("/api/jobs?limit=3")
    rest = site.json("/api/jobs?limit=2&before=3")
    assert [job["job"] for job in first["jobs"] + rest["jobs"]] == [5, 4, 3, 2, 1]
    assert first["has_older"] and not rest["has_older"]
    assert site.json("/api/jobs?owner=%27%20OR%201%20--%ff")["jobs"] == []
    assert len(site.json("/api/jobs?since=30d")["jobs"]) == 5
    assert site.json("/api/jobs?until=30d")["jobs"] == []
    for argument in ("limit=0", "before=x", "state=lost", "since=May", "colour=red"):
        reply = site.ask(f"/api/jobs?{argument}")
        assert reply.status == 400 and argument.partition("=")[0] in reply.text
    for path in ("/jobs/6", "/jobs/0", "/jobs/", "/static/../history.db", "/nothing"):
        assert site.ask(path).status == 404


def test_it_only_reads_and_answers_only_to_names_that_it_knows(site):
    for host in ("localhost:9", "127.0.0.1", "[::1]:7441", "bench.example.org:443"):
        assert site.ask("/api/jobs", Host=host).status == 200
    for host in ("other.example.org", "localhost.example.org", "127.0.0.1.example.org"):
        reply = site.ask("/api/jobs", Host=host)
        assert reply.status == 403 and "--allow-host" in reply.text
    assert site.ask("/", Host="").status == 400
    for method in ("POST", "PUT", "DELETE", "OPTIONS"):
        reply = site.ask("/api/jobs", method)
        assert (reply.status, reply.headers["Allow"]) == (405, "GET, HEAD")
    for path in ("/", "/jobs/1", "/metrics", "/nothing"):
        reply = site.ask(path, "HEAD")
        policy = reply.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
        assert "unsafe" not in policy and reply.text == ""
        assert reply.headers["X-Content-Type-Options"] == "nosniff"
        assert reply.headers["Referrer-Policy"] == "no-referrer"
    for path in ("/", "/jobs/1"):
        assert not re.search(r'(src|href)="(/|\w+:)|unsafe-inline', site.ask(path).text)


def test_clients_that_never_finish_a_request_keep_no_one_out(site):
    with contextlib.ExitStack() as stack:
        idlers = []
        for _ in range(300):
            idlers.append(stack.enter_context(socket.create_connection(("127.0.0.1", site.port))))
            idlers[-1].sendall(b"GET / HTTP/1.1\r\nHost: localh")
        assert site.ask("/api/status").status == 200
        # The newest still has its place, so the answer did not wait for a time-out.
        idlers[-1].sendall(b"ost\r\n\r\n")
        assert idlers[-1].recv(12) == b"HTTP/1.1 200"


def test_a_history_that_does_not_exist_yet_fills_later(nfspeak):
    with serving(nfspeak) as site, browsing(site.url) as tab:
        tab.await_text("no jobs yet")
        assert site.metrics()["nfspeak_trials_total"] == {frozenset(): 0}
        assert not nfspeak.db.exists()
        endless = nfspeak.start("curve", SIMULATED, "--name", HOSTILE, "--duration", "5m",
                                "--rates", ",".join(map(str, range(100, 600))))
        try:
            tab.await_text(HOSTILE, "#running")
            tab.await_text("ended at", "#running")
            assert "Mean latency against load" in tab.drawn()
        finally:
            endless.kill()
            finish(endless)
        tab.await_text("Nothing is running")
        assert tab.errors() == []


def test_a_coordinator_shows_its_pool_its_queue_and_a_job_that_advances(team, server):
    team.write_hook("fail", f"cat <<'END'\n{HOSTILE}\nEND\nexit 1")
    site = serve_team(team, {
        "filer": {"url": server.url()}, "spare": {"url": SIMULATED, "revision": QUOTED},
        "broken": {"url": SIMULATED, "configure": "./fail"}})
    team.join("client-1")
    team.finished(team.submit("spare", SEARCH))
    team.outcome(team.submit("broken"))
    team.json("hold", "spare", "--for", "1h", "--reason", HOSTILE, by="ada")
    running = team.submit("filer", ENDLESS, name=HOSTILE)
    team.submit("spare")
    with browsing(site.url) as tab:
        tab.await_text(HOSTILE, "#running")
        tab.await_text(HOSTILE, "#queue")
        tab.await_text(HOSTILE, "#pool")
        tab.await_text(HOSTILE, "#jobs tr:has(.failed)")
        assert "spare is held by ada" in tab.text("#queue") and QUOTED in tab.text("#pool")

        def seconds_done():
            found = re.search(r"(\d+) of 120 s, now", tab.text("#running"))
            return int(found[1]) if found else 0

        first = eventually(seconds_done, "the trial to begin")
        wait_until(lambda: seconds_done() > first, "the trial to advance")
        assert {"This trial's replies", "This trial's latency", "spare"} <= tab.drawn()
        assert not tab.overflows(390) and not tab.crowded()
        assert tab.evaluate("document.querySelectorAll('b, i').length") == 0
        assert tab.errors() == []

        metrics = site.metrics()
        assert metrics["nfspeak_target_state"][
            frozenset({("target", "spare"), ("state", "held")})] == 1
        assert metrics["nfspeak_queue_waiting_jobs"] == {frozenset(): 1}
        assert metrics["nfspeak_trial_offered_ops_per_second"] == {
            frozenset({("target", "filer")}): 200}

        team.json("cancel", running)
        tab.await_text("Nothing is running")
        assert team.coordinator.end(signal.SIGTERM) == 0
        tab.await_text("is not live", "#alarms")


def test_a_reload_changes_the_names_but_not_the_address(team):
    targets = {"a": gated()}
    site = serve_team(team, targets, dashboard_hosts=["old.example.org"])
    team.write_pool(targets, dashboard="127.0.0.1:0", dashboard_hosts="new.example.org")
    team.reload()
    wait_until(lambda: site.ask("/", Host="new.example.org").status == 200, "the new name")
    assert site.ask("/", Host="old.example.org").status == 403
    team.write_pool(targets, dashboard=f"127.0.0.1:{free_port()}")
    team.reload()
    why = eventually(lambda: site.json("/api/status")["pool"]["reload_error"], "the refusal")
    assert "`dashboard` changes only at a restart" in why


def test_a_port_in_use_and_a_bad_address_are_refused_at_the_start(team, nfspeak, site):
    taken = f"127.0.0.1:{site.port}"
    team.write_pool({"a": gated()}, dashboard=taken)
    for result in (nfspeak.run("dashboard", "--listen", taken),
                   nfspeak.run("coordinator", "--pool", team.folder / "pool.yaml")):
        assert result.status == 1
        assert f"cannot listen on {taken}: Address already in use" in result.err
    for flag, value in (("--listen", "localhost"), ("--listen", "127.0.0.1:65536"),
                        ("--allow-host", "https://bench.example.org")):
        result = nfspeak.run("dashboard", flag, value)
        assert result.status == 2 and flag in only_message(result)
