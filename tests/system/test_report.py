"""Reports of jobs that nfspeak ran, as a browser with no network shows them."""

import json
import re

from browser import open_page
from lab import free_port

SIM = "sim://?capacity=800&seed=1"
HOSTILE_NAME = "=1+1 </script><b>'; --"


def open_report(nfspeak, **options):
    """Opens the last job's report. Any load from elsewhere would be among its errors."""
    nfspeak.json("report", "last", "-o", "report.html")
    page = open_page(nfspeak.folder / "report.html", **options)
    assert page.errors == []
    assert not page.overflows
    assert not re.search(r"\b(NaN|undefined|null|Infinity)\b", page.text), page.text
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
    for text in (job["summary"], job["target"], *job["result"]["ops"]):
        assert text in page.text


def test_a_curve_report_plots_latency_against_load_on_a_phone(nfspeak):
    job = nfspeak.json("curve", SIM, "--duration", "5s")
    page = open_report(nfspeak, width_px=390)
    assert "Mean latency against load" in drawn(page)
    assert job["summary"] in page.text


def test_a_peak_report_shows_the_interval_and_the_course_of_the_search(nfspeak):
    job = nfspeak.json("peak", SIM, "--duration", "10s")
    page = open_report(nfspeak)
    plots = {"Mean latency against load", "Close-up of the peak", "Course of the search"}
    assert plots <= drawn(page)
    assert "Workload\nsfs97" in page.text
    for rate in job["result"]["peak"].values():
        assert f"{rate:.0f}" in page.text


def test_a_failed_job_has_a_report_that_says_why(nfspeak):
    port = free_port()
    job = nfspeak.json("peak", f"nfs://127.0.0.1/export?nfsport={port}&mountport={port}", status=1)
    assert job["error"] in open_report(nfspeak).text


def test_a_pool_job_shows_its_target_and_what_a_failed_hook_printed(nfspeak):
    configure = ["/bin/sh", "-c", "echo '<i>no disk</i>'; echo giving up; exit 3"]
    target = {"url": SIM, "revision": "4.3", "factors": {"threads": [2]}, "configure": configure}
    write_yaml(nfspeak, "pool.yaml", targets={"filer": target})
    write_yaml(nfspeak, "job.yaml", study="load", target="filer", rate=100)
    nfspeak.json("run", "job.yaml", "--pool", "pool.yaml", status=1)
    page = open_report(nfspeak)
    for text in ("Address\nsim://", "Revision\n4.3", "threads = 2", "configure on filer",
                 "<i>no disk</i>\ngiving up", "nfspeak submit job.yaml"):
        assert text in page.text


def test_a_name_that_looks_like_code_stays_text(nfspeak):
    nfspeak.json("load", SIM, "--rate", 100, "--duration", "5s", "--name", HOSTILE_NAME)
    page = open_report(nfspeak)
    assert HOSTILE_NAME in page.title and HOSTILE_NAME in page.text
    assert drawn(page)
    assert HOSTILE_NAME in nfspeak.run("history").out
