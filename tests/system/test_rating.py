"""The figures for a real server agree with theory, and with what the server side saw."""

import pytest
from lab import Capture, Relay
from program import ATTEMPTS

SMALL = ("--fileset", "1MiB", "--seed", 1)
SFS97 = {
    "lookup", "read", "write", "getattr", "readlink", "readdir", "create", "remove", "fsstat",
    "setattr", "readdirplus", "access", "commit",
}


def load(target, rate, duration_s, *flags):
    return ("load", target, *SMALL, "--rate", rate, "--duration", f"{duration_s}s", "--warmup",
            "0s", "--json", *flags)


def trial_at(nfspeak, *arguments):
    return nfspeak.undisturbed(*load(*arguments)).json["result"]


def test_sfs97_runs_through_rpcbind_with_no_error_and_no_malformed_packet(nfspeak, server):
    with Capture(111, server.mount_port, server.nfs_port) as capture:
        trial = trial_at(nfspeak, f"nfs://127.0.0.1{server.export}", 1000, 2, "--max-mean", "1s")
    assert (trial["errors"], trial["timeouts"], trial["saturated"]) == (0, 0, False)
    assert set(trial["ops"]) == SFS97
    assert capture.malformed() == []
    on_the_wire = capture.calls()
    for name, figures in trial["ops"].items():
        assert on_the_wire[name.upper()] >= figures["requests"]


def test_a_target_may_be_spelled_as_for_mount(nfspeak, server):
    trial = trial_at(nfspeak, f"localhost:{server.export}", 100, 1, "--arrivals", "even",
                     "--max-mean", "1s")
    assert trial["target"] == f"nfs://localhost{server.export}"
    assert (trial["requests"], trial["errors"]) == (100, 0)


def test_three_agents_send_what_was_offered_and_report_what_they_sent(nfspeak, server):
    # Set-up sends next to none of these. The seed fixes the number of Poisson arrivals.
    mix = ("ACCESS", "READ", "READLINK")
    rate, duration_s = 2400, 3
    with Relay(server) as relay:
        # The counts must agree even if a busy host makes the trial invalid.
        trial = nfspeak.run(*load(relay.url(), rate, duration_s, "--agents", 3, "--mix",
                                  "access:2,read:1,readlink:1")).json["result"]
        calls = relay.counts().calls
    counted = sum(calls[name] for name in mix)
    assert counted == pytest.approx(rate * duration_s, rel=0.02)
    assert counted == pytest.approx(trial["requests"], rel=0.005)


def test_bisect_finds_the_peak_of_an_mm1_queue(nfspeak, server):
    capacity, limit_s = 4000, 0.03
    # Only the trials' calls queue, so that set-up is quick. From this start no load falls within
    # 3% of the peak, where short trials would need many repeats.
    with Relay(server, capacity=capacity, procs="ACCESS") as relay:
        job = nfspeak.json(
            "peak", relay.url(), *SMALL, "--policy", "bisect", "--start-rate", 3080, "--mix",
            "access:1", "--max-mean", f"{limit_s}s", "--duration", "1s", "--warmup", "1s",
        )
    result = job["result"]
    assert (result["converged"], result["limited_by"]) == (True, "server")
    assert result["peak"]["estimate"] == pytest.approx(capacity - 1 / limit_s, rel=0.06)


def test_a_stall_counts_against_every_request_that_was_due_in_it(nfspeak, server):
    # A fifth of the requests wait from 0 to 200 ms: a mean of 20 ms, and 1% above 190 ms.
    # A busy host can only add to these, so only the upper bounds get further attempts.
    with Relay(server, stall_ms=200, stall_period_ms=1000, procs="ACCESS") as relay:
        for _ in range(ATTEMPTS):
            latency_ms = trial_at(nfspeak, relay.url(), 500, 3, "--mix", "access:1", "--arrivals",
                                  "even")["latency_ms"]
            assert latency_ms["mean"] > 18 and latency_ms["p99"] > 183
            if latency_ms["mean"] < 28 and latency_ms["p99"] < 215:
                return
    pytest.fail(f"the latency is too high: {latency_ms}")


def test_overload_gives_a_valid_saturated_trial_with_seconds_of_latency(nfspeak, server):
    # A request due at t is answered at 1.5 t, so latency rises evenly to half the duration.
    duration_s = 4
    with Relay(server, capacity=1000, procs="ACCESS") as relay:
        trial = trial_at(nfspeak, relay.url(), 1500, duration_s, "--mix", "access:1",
                         "--arrivals", "even")
    assert (trial["valid"], trial["saturated"]) == (True, True)
    assert trial["requests"] == 1500 * duration_s
    assert trial["achieved_rate"] == pytest.approx(1000, rel=0.15)
    assert trial["latency_ms"]["mean"] == pytest.approx(1000 * duration_s / 4, rel=0.3)
    assert trial["latency_ms"]["p99"] == pytest.approx(1000 * duration_s / 2, rel=0.3)
