"""Pages of screens and of coverage."""

import random

from browser import open_page
from commands import formula, write_job
from planted import CASES, write_benchmarks
from test_report import assert_sound, drawn, open_report

MARKUP = "<b>bold</b>"


def open_analysis(nfspeak, *arguments):
    nfspeak.json(*arguments, "-o", "report.html")
    page = open_page(nfspeak.folder / "report.html", width_px=390)
    assert_sound(page)
    return page


def test_a_pareto_chart_ranks_the_effects_and_sums_their_shares(nfspeak):
    factors = {name: [0, 1] for name in "abc"}
    arguments = write_job(nfspeak, formula("100 + 10*a - 30*b", factors), factors, study="screen")
    nfspeak.json("run", *arguments)
    text = " ".join(open_report(nfspeak, width_px=390).text.split())
    assert "b −30 75% a +10 100% c 0 100%" in text and "Next job" in text


def test_a_coverage_page_has_the_answer_the_settings_and_a_dendrogram(nfspeak):
    pair = CASES["one inside the other"][0](random.Random(1), 24, 12)
    arguments = write_benchmarks(nfspeak.folder / "data.csv", dict(zip(("fio", MARKUP), pair)))
    page = open_analysis(nfspeak, *arguments)
    assert drawn(page) == {"y1 against y0"}
    for text in (f"fio covers ground that {MARKUP} does not", "fio 1\n", f"{MARKUP} 2\n"):
        assert text in page.text


def test_a_page_does_not_call_interactions_noise(nfspeak):
    factors = {name: [-1, 1] for name in "abcd"}
    nfspeak.json("run", *write_job(nfspeak, formula("(2+a) * (2+b) * (2+c) * (2+d/4)", factors),
                                   factors, study="screen", repeats=2))
    text = open_report(nfspeak).text
    assert "Not noise, but may be interactions" in text and "be told from noise" not in text
