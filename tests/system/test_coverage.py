"""Coverage, on planted benchmarks and against SciPy. tests/bench/coverage tries many more seeds."""

import json
import math
import random

import numpy as np
import pytest
from commands import formula, write_csv, write_job
from planted import CASES, WHOLE, draw, write_benchmarks
from program import only_message
from scipy.cluster.hierarchy import linkage


def analyze(nfspeak, *flags, **benchmarks):
    return nfspeak.json(*write_benchmarks(nfspeak.folder / "data.csv", benchmarks), *flags)


def verdicts(analysis):
    return [each["adds_ground"] for each in analysis["result"]["benchmarks"]]


@pytest.mark.parametrize("case", CASES)
def test_planted_ground_is_found_and_no_other(nfspeak, case):
    make, truths = CASES[case]
    a, b = make(random.Random(1), 24, 24)
    analysis = analyze(nfspeak, a=a, b=b)
    assert [verdict == "yes" for verdict in verdicts(analysis)] == list(truths)
    assert ("a covers ground that b does not" in analysis["summary"]) == truths[0]


def test_the_evidence_is_a_count_of_settings_and_its_chance_is_exact(nfspeak):
    a, b = [[1.2 ** i] for i in range(12)], [[1.2 ** i] for i in range(3, 23, 2)]
    first, second = analyze(nfspeak, a=a, b=b)["result"]["benchmarks"]
    assert first["ranges"] == [
        {"response": "y0", "min": 1, "max": pytest.approx(1.2 ** 11), "below": 3, "above": 0}]
    assert "5 with y0 above 7.43" in second["evidence"]
    assert second["chance"] == pytest.approx(2 * math.comb(10, 5) / math.comb(22, 5))
    assert second["furthest"]["values"] == {"y0": pytest.approx(1.2 ** 21)}


def test_a_combination_is_ground_though_each_range_is_the_same(nfspeak):
    rising = [[2.0 ** i, 2.0 ** i] for i in range(12)]
    analysis = analyze(nfspeak, a=rising, b=[[x, 2048 / y] for x, y in rising])
    assert verdicts(analysis) == ["yes", "yes"]


def test_a_difference_of_a_few_percent_is_no_ground(nfspeak):
    a = [[1000 + i / 100] for i in range(24)]
    assert verdicts(analyze(nfspeak, a=a, b=[[1.03 * y] for y, in a])) == ["no", "no"]


def test_one_remote_setting_leaves_the_answer_open(nfspeak):
    a = draw(random.Random(1), 12, WHOLE)
    assert verdicts(analyze(nfspeak, a=a, b=[*a, [1e9, 1e9]])) == ["no", "unclear"]


def test_each_of_three_is_compared_with_the_other_two_together(nfspeak):
    a, c = CASES["disjoint"][0](random.Random(1), 12, 12)
    analysis = analyze(nfspeak, a=a, b=a, c=c)
    assert verdicts(analysis) == ["no", "no", "yes"]
    assert analysis["summary"] == ("Ground that no other benchmark covers shows in c. "
                                   "No ground of its own shows in a, b.")


def test_repeats_are_not_settings_so_these_data_are_too_few(nfspeak):
    for name, scale in (("fio", 1), ("postmark", 1000)):
        write_csv(nfspeak.folder / f"{name}.csv", [
            {"size": size, "repeat": i, "y": scale * size + i}
            for size in (1, 2, 3, 4) for i in range(5)])
    analysis = nfspeak.json("analyze", "coverage", "fio.csv", "postmark.csv", "--response", "y")
    assert verdicts(analysis) == ["too few"] * 2 and "fio has 4 settings" in analysis["summary"]
    assert analysis["result"]["benchmarks"][0]["points"][0] == {
        "factors": {"size": "1"}, "values": {"y": 3}}


def test_wards_merges_and_heights_equal_scipys(nfspeak):
    source = random.Random(2)
    benchmarks = {f"b{i}": draw(source, 20, [(source.random(), 2 * source.random())] * 4)
                  for i in range(16)}
    result = analyze(nfspeak, **benchmarks)["result"]
    expected = linkage([each["position"] for each in result["components"]], "ward")
    merges = [[each[name] for name in ("left", "right", "height", "size")]
              for each in result["merges"]]
    assert len(merges) == 63 and np.array(merges) == pytest.approx(expected, abs=1e-8)


def test_the_order_of_rows_does_not_move_a_component(nfspeak):
    a = draw(random.Random(3), 24, WHOLE)
    arguments = write_benchmarks(nfspeak.folder / "data.csv", {"a": a, "b": a[::-1]})
    merges = nfspeak.json(*arguments)["result"]["merges"]
    assert {(each["left"], each["right"]) for each in merges[:2]} == {(0, 2), (1, 3)}
    assert merges[1]["height"] < 1e-6 < merges[2]["height"]
    text = nfspeak.run(*arguments).out
    assert "|   |-- a " in text and "    `-- b " in text


def test_benchmarks_in_one_file_have_factors_of_their_own(nfspeak):
    rows = [f"{name};{i % 2 if name == 'x' else ''};{i};{1 + 50 * (i % 2)},{i}"
            for name in "xz" for i in range(10)]
    (nfspeak.folder / "data.csv").write_text("\n".join(["tool;direct;size;y", *rows, "z;;3;"]))
    analysis = nfspeak.json("analyze", "coverage", "data.csv", "--response", "y", "--by", "tool")
    assert [each["follows"] for each in analysis["result"]["components"]] == ["direct", None]
    assert "z has 1 measurement without every response, left out." in analysis["notes"]


def test_stored_jobs_are_compared_by_the_mean_at_each_setting(nfspeak):
    factors = {"size": list(range(1, 9))}
    for expression, keys in (("size", {"name": "small", "repeats": 2}), ("100 * size", {})):
        nfspeak.json("run", *write_job(nfspeak, formula(expression, factors), factors, **keys))
    analysis = nfspeak.json("analyze", "coverage", 1, "last", "--response", "y")
    assert [(each["name"], len(each["points"]), each["ranges"][0]["max"])
            for each in analysis["result"]["benchmarks"]] == [("small", 8, 8), ("job 2", 8, 800)]
    assert verdicts(analysis) == ["yes", "yes"]
    result = nfspeak.run("analyze", "coverage", 1, 2, "--response", "iops")
    assert result.status == 2 and "no number at iops" in only_message(result)


def test_a_search_gives_its_peak_and_not_the_trials_on_its_way(nfspeak):
    (nfspeak.folder / "job.yaml").write_text(json.dumps({
        "study": "surface", "target": "sim://?capacity=200", "seed": 1, "accuracy": "80%",
        "trial": {"warmup": 0, "duration": 2}, "factors": {"disks": [1, 2, 3]}}))
    points = nfspeak.json("run", "job.yaml")["result"]["points"]
    found = nfspeak.json("analyze", "coverage", 1, 1, "--response", "peak")["result"]
    assert found["benchmarks"][0]["points"] == [
        {"factors": {"disks": str(i + 1)}, "values": {"peak": pytest.approx(point["measured"])}}
        for i, point in enumerate(points)]
    result = nfspeak.run("analyze", "coverage", 1, 1, "--response", "achieved_rate")
    assert result.status == 2 and "searched for peaks" in only_message(result)


@pytest.mark.parametrize("values", [[7] * 9, [0] * 9, range(-4, 5), [1e-300, 0, 1e99] * 3,
                                    [-1e-300] * 8 + [0]])
def test_odd_responses_give_numbers_and_never_nan(nfspeak, values):
    points = [[value, 3] for value in values]
    result = analyze(nfspeak, a=points, b=points)["result"]
    assert [each["adds_ground"] for each in result["benchmarks"]] == ["no", "no"]
    numbers = [result["merges"], *({**each, "follows": ""} for each in result["components"])]
    assert "null" not in json.dumps(numbers)


@pytest.mark.parametrize("text, flags, cause", [
    ("tool,y\na,1\nb,2\n", (), "--by names"),
    ("benchmark,y\na,1\na,2\n", (), "there is only a"),
    ("benchmark,y\na,1\nb,\n", (), "b has no measurement"),
    ("benchmark,y\na,1\nb,fast\n", (), "data.csv:3: y"),
    ("benchmark,y\na,1\nb,2\n", ("--components", "2"), "one for each response"),
    ("benchmark,y\na,1\nb,2\n", ("--factors", "size"), "--factors"),
    ("benchmark,y\n" + "".join(f"{i},1\n" for i in range(17)), (), "at most 16"),
    ("benchmark,y\n" + "a,1\nb,2\n" * 2501, (), "at most 5000"),
], ids=range(8))
def test_data_that_cannot_be_compared_get_a_message(nfspeak, text, flags, cause):
    (nfspeak.folder / "data.csv").write_text(text)
    result = nfspeak.run("analyze", "coverage", "data.csv", "--response", "y", *flags)
    assert (result.status, result.out) == (2, "") and cause in only_message(result)
