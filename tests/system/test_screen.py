"""Plackett-Burman designs, and the effects that are planted in them."""

import json
from collections import Counter

import numpy as np
import pytest
from commands import calls, formula, read_csv, write_csv, write_job
from program import only_message


def two_levels(count):
    return {f"f{i}": [-1, 1] for i in range(count)}


def design(nfspeak, count, *flags):
    job = {"study": "screen", "target": "box", "response": "y", "factors": two_levels(count)}
    (nfspeak.folder / "job.yaml").write_text(json.dumps(job))
    rows = read_csv(nfspeak.run("plan", "job.yaml", *flags).out)
    return np.array([[int(level) for level in row.values()] for row in rows])


@pytest.mark.parametrize("count, points", [
    (1, 4), (4, 8), (10, 12), (20, 24), *((order - 1, order) for order in range(4, 49, 4))])
def test_a_design_is_balanced_and_orthogonal(nfspeak, count, points):
    columns = np.column_stack([np.ones(points), design(nfspeak, count)])
    assert (columns.T @ columns == points * np.eye(count + 1)).all()


def test_foldover_makes_each_factor_orthogonal_to_every_pair(nfspeak):
    columns = design(nfspeak, 10, "--foldover")
    assert len(columns) == 24 and not np.einsum("ri,rj,rk->ijk", columns, columns, columns).any()


def test_more_than_47_factors_are_refused(nfspeak):
    design(nfspeak, 48)
    assert "from 1 to 47" in only_message(nfspeak.run("plan", "job.yaml"))


def screen(nfspeak, expression, count, **keys):
    factors = two_levels(count)
    arguments = write_job(nfspeak, formula(expression, factors), factors, study="screen", **keys)
    return nfspeak.json("run", *arguments)


def effects_of(result):
    return {effect["factor"]: effect["effect"] for effect in result["effects"]}


def test_planted_effects_come_back_exactly_and_opposite_signs_do_not_cancel(nfspeak):
    job = screen(nfspeak, "100 + 20*f3 - 20*f7 + 6*f0 - 4*f9", 10)
    result = job["result"]
    assert effects_of(result) == pytest.approx(
        {f"f{i}": 0 for i in range(10)} | {"f3": 40, "f7": -40, "f0": 12, "f9": -8}, abs=1e-9)
    assert [effect["share"] for effect in result["effects"]] == pytest.approx(
        [0.4, 0.4, 0.12, 0.08] + [0] * 6)
    assert sorted(result["half"]) == ["f3", "f7"]
    assert result["noise"] == ["f1", "f2", "f4", "f5", "f6", "f8"] and job["notes"] == []
    runs = calls(nfspeak.folder)
    assert len(set(runs)) == 12 and set(Counter(runs).values()) == {3}
    assert set(runs[:12]) == set(runs[12:24]) and runs[:12] != runs[12:24]
    again = screen(nfspeak, "100 + 20*f3 - 20*f7 + 6*f0 - 4*f9", 10, reuse=True, repeats=4)
    assert len(again["trials"]) == 12
    assert effects_of(again["result"]) == pytest.approx(effects_of(result))


def test_drift_does_not_pass_for_the_effect_of_a_factor_that_is_grouped(nfspeak):
    script = 'echo >>runs; echo "{\\"y\\": $((1000 - $(wc -l <runs)))}"'
    arguments = write_job(nfspeak, script, two_levels(3), study="screen", repeats=2,
                          pool={"costly": ["f0"]})
    job = nfspeak.json("run", *arguments)
    assert effects_of(job["result"])["f0"] == 0
    assert any("f0 was changed seldom" in note for note in job["notes"])


def test_a_response_that_is_missing_does_not_cost_the_others(nfspeak):
    arguments = write_job(nfspeak, formula("5 + f0", two_levels(2)), two_levels(2), study="screen",
                          response=["y", "z"], repeats=1)
    job = nfspeak.json("run", *arguments, status=3)
    assert effects_of(job["result"]) == {"f0": 2, "f1": 0}
    assert "No point gave a number for z." in job["notes"]


def test_foldover_keeps_an_interaction_out_of_the_main_effects(nfspeak):
    truth = {f"f{i}": 0 for i in range(10)} | {"f0": 10}
    plain = screen(nfspeak, "50 + 5*f0 + 9*f1*f2", 10, repeats=2)
    # In twelve runs, a pair is a third aliased with each factor that is not in it.
    assert abs(effects_of(plain["result"])["f5"]) == pytest.approx(18 / 3)
    assert any("interact" in note and "foldover" in note for note in plain["notes"])
    folded = screen(nfspeak, "50 + 5*f0 + 9*f1*f2", 10, repeats=1, design={"foldover": True})
    assert effects_of(folded["result"]) == pytest.approx(truth, abs=1e-9)


def test_what_repeats_show_is_not_called_noise_and_stays_in_the_next_job(nfspeak):
    """The factors multiply, and there is no noise at all."""
    job = screen(nfspeak, "(2 + f0) * (2 + f1) * (2 + f2) * (2 + f3/4)", 4, repeats=2)
    result = job["result"]
    assert result["widened"] and result["noise"] == []
    assert all(effect["confounded"] for effect in result["effects"])
    assert "more than noise, but cannot be told from interactions" in job["summary"]
    assert "--foldover" in job["summary"] and result["next_job"].count('["-1", 1]') == 4
    assert nfspeak.run("show", 1).out.count("not noise, but may be interactions") == 4


def test_a_pair_that_passes_for_a_third_factor_is_named(nfspeak):
    job = screen(nfspeak, "50 + 9*f0 + 7*f1 + 3*f0*f1", 7, repeats=2)
    (false,) = [name for name, size in effects_of(job["result"]).items()
                if abs(size) == pytest.approx(6)]
    (note,) = job["notes"]
    assert f"of {false} on y may be that of f0 and f1" in note and "foldover" in note


@pytest.mark.parametrize("count, flags", [(20, []), (10, []), (20, ["--foldover"])])
def test_interactions_do_not_make_idle_factors_seem_real(nfspeak, count, flags):
    """Four factors multiply each response, and the noise is far too small to hide that."""
    random = np.random.default_rng(count)
    levels = design(nfspeak, count, "--seed", 1, *flags).repeat(3, axis=0)
    active = [random.choice(count, 4, replace=False) for _ in range(16)]
    write_csv(nfspeak.folder / "data.csv", [
        {**{f"f{i}": level for i, level in enumerate(row)},
         **{f"y{i}": np.exp(row[own] @ [0.6, 0.4, 0.3, 0.2]) + random.normal(0, 0.001)
            for i, own in enumerate(active)}} for row in levels])
    result = nfspeak.json("analyze", "screen", "data.csv", "--response",
                          ",".join(f"y{i}" for i in range(16)))["result"]
    idle = [effect["significant"] for screened, own in zip(result["responses"], active)
            for effect in screened["effects"] if int(effect["factor"][1:]) not in own]
    assert np.mean(idle) < 0.12
    largest = [screened["effects"][0]["significant"] for screened in result["responses"]]
    # Twelve runs have one column to spare, which gives little power.
    assert np.mean(largest) > (0.7 if count == 20 else 0.25)


@pytest.mark.parametrize("count, repeats, unevenness, source", [
    (10, 3, 0, "repeats"), (20, 3, 1, "repeats"), (8, 1, 0, "spare columns")])
def test_noisy_effects_are_inside_their_intervals_at_the_stated_rate(
    nfspeak, count, repeats, unevenness, source
):
    random = np.random.default_rng(count)
    levels = design(nfspeak, count, "--seed", 1).repeat(repeats, axis=0)
    planted, inside = random.normal(0, 5, count), []
    noise = 2 * np.exp(unevenness * levels[:, 0])
    for _ in range(12):
        values = (levels @ planted / 2)[:, None] + noise[:, None] * random.normal(
            size=(len(levels), 16))
        write_csv(nfspeak.folder / "data.csv", [
            {**{f"f{i}": level for i, level in enumerate(row)},
             **{f"y{i}": value for i, value in enumerate(own)}}
            for row, own in zip(levels, values)])
        result = nfspeak.json("analyze", "screen", "data.csv", "--response",
                              ",".join(f"y{i}" for i in range(16)))["result"]
        assert {screened["error_from"] for screened in result["responses"]} == {source}
        inside += [effect["low"] <= planted[int(effect["factor"][1:])] <= effect["high"]
                   for screened in result["responses"] for effect in screened["effects"]]
    assert np.mean(inside) == pytest.approx(0.95, abs=0.025)


def test_with_no_repeats_and_nothing_to_spare_small_effects_stand_for_noise(nfspeak):
    levels = design(nfspeak, 11, "--seed", 1)
    sizes = np.array([40, 1, -2, 3, -4, 5, -6, 7, -8, 9, -10])
    write_csv(nfspeak.folder / "data.csv", [
        {**{f"f{i}": "yes" if level > 0 else "no" for i, level in enumerate(row)},
         "y": row @ sizes / 2} for row in levels])
    result = nfspeak.json("analyze", "screen", "data.csv", "--response", "y")["result"]
    assert effects_of(result) == pytest.approx({f"f{i}": size for i, size in enumerate(sizes)})
    # Lenth's error is 1.5 times the median of 1 to 10, with 11 / 3 degrees of freedom.
    first = result["effects"][0]
    assert first["high"] - first["effect"] == pytest.approx(1.5 * 5.5 * 2.8789, rel=1e-3)
    assert len(result["noise"]) == 10
    text = nfspeak.run("analyze", "screen", "data.csv", "--response", "y").out
    assert "10 of the 11 factors cannot be told from noise or interactions." in text


def test_rows_that_cannot_tell_the_factors_apart_get_a_message(nfspeak):
    (nfspeak.folder / "data.csv").write_text("a,b,y\n0,0,1\n1,1,2\n0,0,1.5\n1,1,3\n")
    result = nfspeak.run("analyze", "screen", "data.csv", "--response", "y")
    assert result.status == 2 and "apart" in only_message(result)


def test_the_next_job_maps_what_matters_and_holds_the_rest_at_their_best(nfspeak):
    offered = {"a": [1, 2, 3, 4], "b": [1, 2, 4], "c": [0, 1], "d": ["x", "y"]}
    asked = {name: [levels[0], levels[-1]] for name, levels in offered.items()}
    nfspeak.json("run", *write_job(nfspeak, formula("100 + 10*a + 8*b + c", offered), offered,
                                   asked=asked, study="screen"))
    (nfspeak.folder / "next.yaml").write_text(nfspeak.run("show", "last", "--next-job").out)
    assert "workload" not in (nfspeak.folder / "next.yaml").read_text()
    result = nfspeak.json("run", "next.yaml", "--pool", "pool.yaml")["result"]
    assert {item["name"]: item["levels"] for item in result["factors"]} == {
        **offered, "c": [1], "d": ["x"]}
    assert result["best"]["predicted"] == pytest.approx(173, rel=0.02)


def test_a_screen_of_peaks_finds_the_simulators_own_factors(nfspeak):
    job = {"study": "screen", "target": "sim://?capacity=500&workers=2", "seed": 1, "repeats": 1,
           "accuracy": "85%", "trial": {"duration": 20},
           "factors": {"disks": [1, 2], "workload.io_size": ["4KiB", "64KiB"],
                       "workload": ["web", "mail"]}}
    (nfspeak.folder / "job.yaml").write_text(json.dumps(job))
    result = nfspeak.json("run", "job.yaml")["result"]
    assert result["half"] == ["disks"] and effects_of(result)["disks"] == pytest.approx(500, abs=60)
    assert "fileset: " in result["next_job"]
    (nfspeak.folder / "next.yaml").write_text(result["next_job"])
    assert nfspeak.run("plan", "next.yaml").status == 0
