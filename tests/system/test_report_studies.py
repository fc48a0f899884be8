"""What every report has in common, checked on each study and each analysis."""

import itertools
import re
import shlex
from pathlib import Path

import pytest
from browser import reading
from commands import write_csv
from test_report import HOSTILE, assert_sound, drawn, write_yaml

SIM = "sim://?capacity=500&workers=4&seed=1&noise=0.01&bandwidth=100MiB"
CLOSED_LOOP = {"response": "achieved_rate", "depth": 32, "trial": {"warmup": 0, "duration": 1}}
# So many columns that the table of trials is wider than the paper.
SCREENED = {"disks": [1, 4], "threads": [2, 16], "workload.read_fraction": ["0%", "100%"],
            "workload.sequential_fraction": ["0%", "100%"], "arrivals": ["poisson", "even"],
            "workload.size_mean": ["4KiB", "64KiB"], "fileset": ["16MiB", "1GiB"]}
GRID = {"disks": [1, 2, 3, 4, 5, 6, 7, 8], "threads": [1, 2, 3, 4, 6, 8, 16, 32]}
BY_LOAD = {"Mean latency against load", "p95 latency against load", "Achieved against offered rate"}
ANOMALY_PLOTS = {"Measured against expected", "Sorted losses"}

# Each study's keys, and its charts. A screen's chart is not a canvas.
JOBS = {
    "load": ({"rate": 100}, {"Latency by second", "Throughput by second", "Latency percentiles"}),
    "curve": ({}, BY_LOAD),
    "peak": ({"trial": {"duration": "10s"}},
             BY_LOAD | {"Close-up of the peak", "Course of the search"}),
    "surface": ({**CLOSED_LOOP, "factors": GRID, "design": "full"}, {
        "Achieved rate against disks", "Achieved rate against threads",
        "Predicted against measured"}),
    "screen": ({**CLOSED_LOOP, "workload": "synthetic", "factors": SCREENED, "repeats": 2}, set()),
    "selfscale": ({"target": f"{SIM}&cache=300MiB", "checks": 8}, {
        "Throughput against the file set", "Predicted against measured", "Sorted errors",
        *(f"Region {number}: {name}" for number in (1, 2)
          for name in ("mean size", "reads", "sequential", "depth"))}),
    "anomalies": ({**CLOSED_LOOP, "factors": GRID, "design": "full"}, ANOMALY_PLOTS),
}
# Each analysis's levels of a, its flags, and its charts.
ANALYSES = {
    "surface": (range(1, 5), ["--response", "iops", "--factors", f"a,{HOSTILE}"],
                {"iops against a", f"iops against {HOSTILE}", "Predicted against measured"}),
    "screen": ((1, 4), ["--response", "iops", "--factors", f"a,{HOSTILE},benchmark"], set()),
    "anomalies": (range(1, 9), ["--response", "iops", "--expected", "model"], ANOMALY_PLOTS),
    "coverage": (range(1, 9), ["--response", "iops,model"], {"model against iops"}),
}
# A factor's levels carry their own units, and a file does not say what a column's unit is.
UNIT_OR_NAME = re.compile(
    r".* \((ops/s|MiB/s|ms|s|min|bytes|rank|%.*|requests in flight|ranges of a response)\)"
    rf"|Percentile|disks|threads|a|{re.escape(HOSTILE)}|model|(.* )?iops")
OUTLINE = (Path(__file__).parent / "report_outline.js").read_text()


def run_job(nfspeak, study):
    keys, charts = JOBS[study]
    usual = {"target": SIM, "name": HOSTILE, "seed": 1, "trial": {"warmup": 0, "duration": "3s"}}
    write_yaml(nfspeak, "first.yaml", study=study, **usual | keys)
    job = nfspeak.json("run", "first.yaml")
    nfspeak.json("report", "last", "-o", "report.html")
    return job, charts


def run_analysis(nfspeak, study):
    levels, flags, charts = ANALYSES[study]
    write_csv(nfspeak.folder / "the data.csv", [
        {"a": a, HOSTILE: b, "benchmark": name, "model": 10 * a + b + i,
         "iops": (10 * a + b + i) * (0.5 if a > 6 else 1) + a * b % 3 / 10}
        for a, b, (i, name) in itertools.product(levels, (1, 2), enumerate(("fio", HOSTILE)))])
    arguments = ["analyze", study, "the data.csv", *flags]
    nfspeak.json(*arguments, "-o", "report.html")
    return nfspeak.json(*arguments), charts


def check_look(page, outline, charts):
    assert_sound(page)
    assert drawn(page) == charts
    assert HOSTILE in page.text and outline["injected"] == 0
    tops = [top for top in outline["tops"].values() if top is not None]
    assert tops == sorted(tops) and tops[-1] == outline["tops"]["repeat"]
    assert outline["axes"] and outline["cut_titles"] == []
    for title in outline["axes"]:
        assert UNIT_OR_NAME.fullmatch(title.removesuffix(", log scale")), title


def check_repeat(nfspeak, printed, outline):
    """Does as the page says, and expects the same answer."""
    if "job" in printed:
        assert outline["commands"] == ["nfspeak show 1 --job-file > job.yaml",
                                       "nfspeak run job.yaml"]
        (nfspeak.folder / "job.yaml").write_text(outline["job_file"])
        nfspeak.db = nfspeak.folder / "another.db"
    again = nfspeak.json(*shlex.split(outline["commands"][-1])[1:])
    assert again["summary"] == printed["summary"]
    assert again.get("settings", again["result"]) == printed.get("settings", printed["result"])


@pytest.mark.parametrize("run, study", [*((run_job, study) for study in JOBS),
                                        *((run_analysis, study) for study in ANALYSES)])
def test_a_report_answers_plots_and_repeats_on_a_desk_a_phone_and_paper(nfspeak, run, study):
    printed, charts = run(nfspeak, study)
    path = nfspeak.folder / "report.html"
    with reading(path) as reader:
        for look in (lambda: reader.look(1280), lambda: reader.look(390), reader.look_on_paper):
            page, outline = look(), reader.evaluate(OUTLINE)
            check_look(page, outline, charts)
        assert outline["cut_tables"] == 0 and outline["closed"] == 0
        assert reader.requests() == [path.as_uri()]
    assert printed["summary"] in page.text
    missing = [name for name, top in outline["tops"].items() if top is None]
    assert missing == ([] if "job" in printed else ["trials"])
    if "job" in printed:
        assert HOSTILE in page.title and "nfspeak export 1" in page.text
        assert outline["key_figures"]
    if study in ("curve", "peak"):
        # The text rounds a rate to four digits, and these have three.
        for figure in re.findall(r"[\d.]+", " ".join(outline["key_figures"])):
            assert re.search(rf"\b{float(figure):g}\b", printed["summary"])
    check_repeat(nfspeak, printed, outline)
