"""Reports of a real server and of jobs that went wrong, as a browser shows them."""

import json
import re
import signal

from browser import open_page
from lab import free_port, wait_until
from program import finish

SIM = "sim://?capacity=800&seed=1"
HOSTILE = "=1+1 </script><b>'; --"


def assert_sound(page):
    assert page.errors == []
    assert not page.overflows
    assert not [each.label for each in page.canvases if each.crowded]
    assert not re.search(r"\b(NaN|undefined|null|Infinity)\b", page.text), page.text


def open_report(nfspeak, **options):
    """Opens the last job's report. Any load from elsewhere would be among its errors."""
    nfspeak.json("report", "last", "-o", "report.html")
    page = open_page(nfspeak.folder / "report.html", **options)
    assert_sound(page)
    return page


def write_yaml(nfspeak, file, **keys):
    (nfspeak.folder / file).write_text(json.dumps(keys))


def drawn(page):
    assert all(canvas.drawn for canvas in page.canvases), page.canvases
    return {canvas.label for canvas in page.canvases}


def test_a_load_report_plots_the_seconds_and_lists_the_operations(nfspeak, server):
    job = nfspeak.undisturbed("load", server.url(), "--rate", 300, "--duration", "2s", "--fileset",
                              "1MiB", "--max-mean", "2s", "--json").json
    page = open_report(nfspeak)
    assert {"Latency by second", "Throughput by second", "Latency percentiles"} <= drawn(page)
    for text in (job["summary"], job["target"], "Workload\nsfs97", *job["result"]["ops"]):
        assert text in page.text
    assert "pruned" not in page.text


def test_a_load_whose_series_was_pruned_says_so_and_keeps_its_other_plot(nfspeak):
    nfspeak.json("load", SIM, "--rate", 100, "--duration", "5s")
    prune = ("prune", "--older-than", "1s", "--yes")
    wait_until(lambda: nfspeak.json(*prune) and "series" not in nfspeak.json(
        "show", 1, "--series")["trials"][0], "the job to be old enough")
    page = open_report(nfspeak)
    assert drawn(page) == {"Latency percentiles"} and "series has been pruned" in page.text


def test_a_failed_job_has_a_report_that_says_why(nfspeak):
    port = free_port()
    job = nfspeak.json("peak", f"nfs://127.0.0.1/export?nfsport={port}&mountport={port}", status=1)
    page = open_report(nfspeak)
    assert job["error"] in page.text and "converge" not in page.text and not page.canvases


def test_a_search_that_is_running_and_then_cancelled_claims_no_peak(nfspeak):
    configure = ["/bin/sh", "-c", "touch held; while [ -e held ]; do sleep 0.02; done"]
    write_yaml(nfspeak, "pool.yaml", targets={"filer": {"url": SIM, "configure": configure}})
    write_yaml(nfspeak, "job.yaml", study="peak", target="filer")
    process = nfspeak.start("run", "job.yaml", "--pool", "pool.yaml")
    try:
        wait_until((nfspeak.folder / "held").exists, "the hook to start")
        running = open_report(nfspeak).text
        process.send_signal(signal.SIGINT)
        wait_until(lambda: nfspeak.json("show", "last")["cancelled_by"], "the signal to be heard")
    finally:
        (nfspeak.folder / "held").unlink(missing_ok=True)
        finish(process)
    assert "still running" in running and "No trial has finished yet" in running
    assert "Did not converge" not in running
    cancelled = open_report(nfspeak).text
    assert "was cancelled" in cancelled and "No trial finished" in cancelled
    assert "ops/s" not in running + cancelled


def test_a_pool_job_shows_its_target_and_what_a_failed_hook_printed_as_text(nfspeak):
    configure = ["/bin/sh", "-c", 'echo "$0"; echo "giving up: $0"; exit 3', HOSTILE]
    target = {"url": SIM, "revision": HOSTILE, "factors": {"mode": [HOSTILE]},
              "configure": configure}
    write_yaml(nfspeak, "pool.yaml", targets={"filer": target})
    write_yaml(nfspeak, "job.yaml", study="load", target="filer", rate=100, name=HOSTILE)
    job = nfspeak.json("run", "job.yaml", "--pool", "pool.yaml", status=1)
    page = open_report(nfspeak)
    assert HOSTILE in job["error"] and HOSTILE in nfspeak.run("history").out
    for text in ("Address\nsim://", f"Revision\n{HOSTILE}", f"mode = {HOSTILE}", job["error"],
                 "configure on filer", f"{HOSTILE}\ngiving up", "nfspeak submit job.yaml",
                 "nfspeak run job.yaml --pool"):
        assert text in page.text


def test_a_backlog_is_shown_apart_from_timeouts_and_the_header_has_the_revision(nfspeak):
    trial = nfspeak.json("curve", "sim://?capacity=100", "--rates", 100000, "--duration", "1s",
                         "--warmup", 0, "--revision", "4.3-rc1")["trials"][0]
    assert trial["unsent"] == trial["ops"]["null"]["unsent"] > 50000
    counts = [f"{trial['timeouts'] - trial['unsent']:,}", f"{trial['unsent']:,}"]
    text = open_report(nfspeak).text
    assert "Unsent" in text and " ".join(counts) in " ".join(text.split())
    assert "revision 4.3-rc1" in text[:text.index("Workload")]
    nfspeak.json("load", "sim://?capacity=100", "--rate", 100000, "--duration", "1s")
    for number in (1, 2):
        assert re.search(r"Timeouts +Unsent", nfspeak.run("show", number).out)
    assert " ".join(counts) in " ".join(nfspeak.run("show", 1).out.split())
