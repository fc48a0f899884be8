"""Designs and fits, against NumPy."""

import itertools
import json
import math

import numpy as np
import pytest
from commands import formula, read_csv, write_csv, write_job
from program import only_message
from scipy import stats

GRID = {"disks": [1, 2, 3, 4], "threads": [1, 2, 4, 8, 16, 32, 64, 128]}
SETTINGS = list(itertools.product(*GRID.values()))


def terms(settings):
    """The paper's quadratic, with threads on a log scale."""
    return np.array([[1, d, t, d * t, d * d, t * t]
                     for d, t in ((disks, math.log2(threads)) for disks, threads in settings)])


def log_determinant(settings):
    return np.linalg.slogdet(terms(settings).T @ terms(settings))[1]


def best_log_determinant(count):
    """By simulated annealing of 300 designs at once, which shares nothing with an exchange."""
    random, table = np.random.default_rng(1), terms(SETTINGS)

    def score(designs):
        rows = table[designs]
        return np.linalg.slogdet(rows.transpose(0, 2, 1) @ rows + 1e-9 * np.eye(6))[1]

    orders = np.array([random.permutation(32) for _ in range(300)])
    scores, everyone, best = score(orders[:, :count]), np.arange(300), -np.inf
    for heat in np.geomspace(0.5, 0.002, 800):
        inside, outside = random.integers(count, size=300), random.integers(count, 32, size=300)
        tried = orders.copy()
        tried[everyone, inside], tried[everyone, outside] = (
            orders[everyone, outside], orders[everyone, inside])
        new = score(tried[:, :count])
        moves = new - scores > heat * np.log(random.random(300))
        orders[moves], scores[moves] = tried[moves], new[moves]
        best = max(best, scores.max())
    return best


def plan(nfspeak, **keys):
    job = {"study": "surface", "target": "sim://", "factors": GRID, **keys}
    (nfspeak.folder / "job.yaml").write_text(json.dumps(job))
    return nfspeak.run("plan", "job.yaml", "--quiet")


def planned(nfspeak, **keys):
    return [(int(row["disks"]), int(row["threads"])) for row in read_csv(plan(nfspeak, **keys).out)]


@pytest.mark.parametrize("count", [6, 8, 10])
def test_a_d_optimal_design_is_as_good_as_an_independent_search_finds(nfspeak, count):
    best = best_log_determinant(count)
    for seed in range(3):
        design = planned(nfspeak, design={"kind": "d-optimal", "points": count}, seed=seed)
        assert len(set(design)) == count
        assert math.exp((log_determinant(design) - best) / 6) >= 0.99
    assert not nfspeak.db.exists()


def test_the_order_is_shuffled_by_the_seed_unless_a_factor_is_grouped(nfspeak):
    first = planned(nfspeak, seed=1)
    assert sorted(first) == SETTINGS and first == planned(nfspeak, seed=1)
    assert SETTINGS != first != planned(nfspeak, seed=2)

    def changes(order):
        return sum(one[0] != other[0] for one, other in zip(order, order[1:]))

    assert changes(first) > 12
    assert changes(planned(nfspeak, seed=1, design={"group_by": "disks"})) == 3


def test_a_range_becomes_levels_that_double_or_are_evenly_spaced(nfspeak):
    factors = {"workload.io_size": {"from": "4k", "to": "64KiB"}, "depth": {"from": 2, "to": 10}}
    rows = read_csv(plan(nfspeak, factors=factors, response="mib_per_s").out)
    assert {int(row["workload.io_size"]) for row in rows} == {4096 << shift for shift in range(5)}
    assert {int(row["depth"]) for row in rows} == {2, 4, 6, 8, 10}


@pytest.mark.parametrize("keys, cause", [
    ({"design": {"kind": "d-optimal", "points": 5}}, "at least 6"),
    ({"design": {"kind": "random", "points": 4}, "model": "quadratic"}, "too small"),
    ({"design": {"kind": "random", "points": 33}}, "32 settings"),
    ({"factors": {"disks": [2]}}, "two levels"),
    ({"factors": {"disks": [1, 2, "2.0"]}}, "twice"),
    ({"factors": {"spindles": [1, 2]}}, 'no factor "spindles"'),
    ({"factors": {"workload.iosize": [1, 2]}}, "workload.io_size"),
    ({"factors": {"workload.io_size": ["4k", "large"]}}, "is not a size"),
    ({"factors": {"fileset": ["1GiB", "2GiB"]}, "fileset": "1GiB"}, "factor too"),
    ({"factors": {name: list(range(1, 31)) for name in ("disks", "threads", "workers")}}, "20,000"),
    ({"response": "mib_per_sec", "rate": 5}, "mib_per_s?"),
    ({"response": "mib_per_s"}, "`rate` or `depth`"),
    ({"rate": 5}, "needs no rate"),
    ({"design": {"group_by": "disk"}}, "not one of the job's factors"),
])
def test_a_surface_that_cannot_work_is_refused_before_it_runs(nfspeak, keys, cause):
    result = plan(nfspeak, **keys)
    assert (result.status, result.out) == (2, "") and cause in only_message(result)


def analyze(nfspeak, settings, values, *flags):
    write_csv(nfspeak.folder / "data.csv", [
        {"disks": disks, "threads": threads, "y": value}
        for (disks, threads), value in zip(settings, values)])
    return nfspeak.json("analyze", "surface", "data.csv", "--response", "y", *flags)["result"]


def column(result, field):
    by_setting = {tuple(point["factors"].values()): point[field] for point in result["points"]}
    return np.array([by_setting[setting] for setting in SETTINGS], dtype=float)


@pytest.mark.parametrize("model, forth, back", [
    ("quadratic", np.array, np.array), ("log-quadratic", np.log, np.exp)])
def test_a_fit_its_error_and_its_interval_agree_with_numpy(nfspeak, model, forth, back):
    random = np.random.default_rng(2)
    settings = SETTINGS[::3] + SETTINGS[1::6]
    values = 900 + terms(settings) @ [0, 50, 30, 8, -4, 2] + random.normal(0, 20, len(settings))
    result = analyze(nfspeak, settings, values, "--model", model)
    x, y, grid = terms(settings), forth(values), terms(SETTINGS)
    beta, (residual,), *_ = np.linalg.lstsq(x, y, rcond=None)
    assert column(result, "predicted") == pytest.approx(back(grid @ beta), rel=1e-9)
    left_out = [x[i] @ np.linalg.lstsq(np.delete(x, i, 0), np.delete(y, i), rcond=None)[0]
                for i in range(len(y))]
    assert result["cv_mape"] == pytest.approx(np.mean(abs(back(left_out) / values - 1)), rel=1e-6)
    assert np.sort(column(result, "left_out"))[:len(y)] == pytest.approx(np.sort(back(left_out)))
    leverage = np.einsum("ij,jk,ik->i", grid, np.linalg.inv(x.T @ x), grid)
    margin = stats.t.ppf(0.975, len(y) - 6) * np.sqrt(residual / (len(y) - 6) * (1 + leverage))
    assert column(result, "high") == pytest.approx(back(grid @ beta + margin), rel=1e-7)
    assert sum(~np.isnan(column(result, "measured"))) == len(settings)


def test_repeated_rows_weigh_as_they_do_in_numpy(nfspeak):
    settings = SETTINGS + SETTINGS[:5] * 3
    values = np.random.default_rng(3).normal(100, 10, len(settings))
    beta = np.linalg.lstsq(terms(settings), values, rcond=None)[0]
    result = analyze(nfspeak, settings, values, "--model", "quadratic")
    assert column(result, "predicted") == pytest.approx(terms(SETTINGS) @ beta, rel=1e-9)


@pytest.mark.parametrize("count", [6, 8, 10])
def test_a_response_that_is_quadratic_is_reproduced_exactly(nfspeak, count):
    script = formula("40 + 9*disks + (t = log(threads)/log(2)) * (3 + 2*disks) - disks^2 - t^2/4",
                     GRID)
    arguments = write_job(nfspeak, script, GRID, design={"kind": "d-optimal", "points": count})
    result = nfspeak.json("run", *arguments)["result"]
    truth = terms(SETTINGS) @ [40, 9, 3, 2, -1, -0.25]
    assert result["model"] == "quadratic"
    assert column(result, "predicted") == pytest.approx(truth, rel=1e-9)
    assert sum(~np.isnan(column(result, "measured"))) == count
    assert any("as many terms" in warning for warning in result["warnings"]) == (count == 6)
    between = nfspeak.json("predict", "last", "--set", "disks=2.5", "--set", "threads=6")["result"]
    assert between["predicted"] == pytest.approx(
        (terms([(2.5, 6)]) @ [40, 9, 3, 2, -1, -0.25])[0], rel=1e-9)
    assert (between["extrapolated"], between["measured"]) == (False, None)


def test_a_knee_goes_to_the_model_with_the_least_error_on_what_it_left_out(nfspeak):
    truth = np.array([500 * min(disks, threads / 4) for disks, threads in SETTINGS])
    kept = [i for i in range(32) if i % 3 != 1]
    result = analyze(nfspeak, [SETTINGS[i] for i in kept], truth[kept])
    errors = {model["model"]: model["cv_mape"] for model in result["models"]}
    assert result["model"] == "gaussian-process" == min(errors, key=errors.get)
    assert result["cv_mape"] == errors["gaussian-process"]
    assert np.mean(abs(column(result, "predicted") / truth - 1)) < 0.05
    assert np.mean((column(result, "low") <= truth) & (truth <= column(result, "high"))) >= 0.9


def test_a_categorical_factor_has_an_effect_for_each_level(nfspeak):
    gains = {"xfs": 3, "ext4": 5, "zfs": 2}
    rows = [{"fs": name, "size": size, "latency": gain * size + gain * gain}
            for name, gain in gains.items() for size in (1, 2, 3, 4)]
    write_csv(nfspeak.folder / "data.csv", [{**rows[0], "latency": ""}, *rows[1:]])
    result = nfspeak.json("analyze", "surface", "data.csv", "--response", "latency")["result"]
    assert [item["scale"] for item in result["factors"]] == ["categorical", "linear"]
    assert result["points"][0]["measured"] is None
    assert result["points"][0]["predicted"] == pytest.approx(12)
    assert (result["goal"], result["best"]["factors"]) == ("min", {"fs": "zfs", "size": 1})


@pytest.mark.parametrize("values", [[7] * 32, [0] * 32, range(-16, 16), [1e-30, 1e30] * 16])
def test_odd_responses_give_numbers_and_never_nan(nfspeak, values):
    result = analyze(nfspeak, SETTINGS, values)
    for field in ("predicted", "low", "high"):
        assert np.isfinite(column(result, field)).all()
    assert result["cv_mape"] >= 0


@pytest.mark.parametrize("text, flags, cause", [
    ("a,y\n1,2\n2,3\n", (), "at least 3"),
    ("a,b,y\n1,1,2\n2,2,3\n3,3,5\n", ("--model", "quadratic"), "6 terms"),
    ("a,b,y\n" + "".join(f"{i},{i},{i}\n" for i in range(9)), ("--model", "quadratic"), "apart"),
    ("a,iops\n1,2\n", (), 'no column is called "y"'),
    ("a,y\n1,2\n2,fast\n", (), "data.csv:3: y"),
    ("a,y\n1,2\n,3\n", (), "data.csv:3: a"),
    ("a,y\n1,2,3\n", (), "data.csv:2"),
    ('a,y\n1,"1,234"\n', (), "decimals or thousands"),
    ("a;y\n1;1.234\n2;2.468\n", (), "decimals or thousands"),
    ("a;y\n1;1,234\n2;987\n", (), "decimals or thousands"),
    ('a,y\n1,"2\n', (), "never closes"),
    ("a,a,y\n1,2,3\n", (), "two columns"),
    ("a,y\n", (), "no rows"),
])
def test_data_that_cannot_be_analyzed_gets_a_message(nfspeak, text, flags, cause):
    (nfspeak.folder / "data.csv").write_text(text)
    result = nfspeak.run("analyze", "surface", "data.csv", "--response", "y", *flags)
    assert (result.status, result.out) == (2, "") and cause in only_message(result)


@pytest.mark.parametrize("text", [
    "Results of May\n\nsize;Y\n1;1000,5\n2;2000,25\n;\n3;3000\n",
    '"",size,y\r\n0,"1","1,000.5"\r\n1, 2 ,"2,000.25"\r\n2,3.0,"3,000"\r\n',
    "\ufeffsize\ty\n3\t3e3\n1\t1000.5\n2\t2000.25\n",
])
def test_a_spreadsheets_ways_of_saving_give_the_same_numbers(nfspeak, text):
    (nfspeak.folder / "data.csv").write_bytes(text.encode())
    points = nfspeak.json("analyze", "surface", "data.csv", "--response", "y")["result"]["points"]
    assert [(point["factors"], point["measured"]) for point in points] == [
        ({"size": 1}, 1000.5), ({"size": 2}, 2000.25), ({"size": 3}, 3000)]


def test_a_second_result_among_the_factors_is_pointed_out(nfspeak):
    rows = [{"threads": threads, "bs": bs, "iops": 100 * threads / bs**0.3,
             "latency": bs**0.3 * (1 + threads / 7)}
            for threads in (1, 2, 4, 8) for bs in (4, 16, 64)]
    write_csv(nfspeak.folder / "data.csv", rows)
    analyze = ("analyze", "surface", "data.csv", "--response", "iops")
    note = nfspeak.json(*analyze)["notes"][-1]
    assert "factors are: threads, bs, latency." in note and "every row: latency." in note
    assert note.endswith("--factors threads,bs")
    assert "taken as factors" not in nfspeak.run(*analyze, "--factors", "threads,bs").out
    write_csv(nfspeak.folder / "data.csv", [
        {name: row[name] for name in ("threads", "bs", "iops")} for row in rows])
    assert nfspeak.json(*analyze)["notes"][-1] == "The columns taken as factors are: threads, bs."


def test_a_jobs_own_export_is_analyzed_by_the_jobs_factors(nfspeak):
    (nfspeak.folder / "job.yaml").write_text(json.dumps({
        "study": "screen", "target": "sim://?capacity=500", "repeats": 2,
        "response": ["latency_ms.mean", "achieved_rate"], "trial": {"warmup": 0, "duration": 1},
        "factors": {"disks": [1, 4], "depth": [2, 8]}}))
    job = nfspeak.json("run", "job.yaml")
    analyze = ("analyze", "screen", "data.csv", "--response", "achieved_rate")
    (nfspeak.folder / "data.csv").write_text(nfspeak.run("export", 1, "--points").out)
    own, again = ({effect["factor"]: effect["effect"] for effect in result["effects"]} for result
                  in (job["result"]["responses"][1], nfspeak.json(*analyze)["result"]))
    assert again == pytest.approx(own)
    (nfspeak.folder / "data.csv").write_text(nfspeak.run("export", 1).out)
    advised = only_message(nfspeak.run(*analyze)).split()[-2:]
    assert advised == ["--factors", "disks,factors.depth"]
    assert len(nfspeak.json(*analyze, *advised)["result"]["effects"]) == 2
