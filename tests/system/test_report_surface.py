"""Reports of surfaces, as a browser with no network shows them."""

import re

from test_report import HOSTILE, drawn, open_report, write_yaml

SIM = "sim://?capacity=500&workers=4&seed=1"


def run_surface(nfspeak, *arguments, status=0, **keys):
    """A closed loop needs one trial for each point, where a peak needs many."""
    job = {"target": SIM, "response": "achieved_rate", "depth": 32, "trial": {"duration": "2s"}}
    write_yaml(nfspeak, "job.yaml", study="surface", seed=1, **{**job, **keys})
    return nfspeak.json("run", "job.yaml", *arguments, status=status)


def levels_of(cell):
    return dict(re.findall(r"(\w+)\s=\s([^,]+)", cell.tooltip.splitlines()[0]))


def number_in(text):
    return float(re.sub(r"[^\d.]", "", text))


def test_a_heat_map_tells_each_measurement_from_each_prediction(nfspeak):
    job = run_surface(nfspeak, factors={"disks": [1, 2, 3, 4], "threads": [1, 2, 4, 8, 16]},
                      design={"kind": "d-optimal", "points": 9}, repeats=3)
    page = open_report(nfspeak, width_px=390)
    cells = {(int(levels_of(cell)["disks"]), int(levels_of(cell)["threads"])): cell
             for cell in page.cells}
    assert len(cells) == 20
    for point in job["result"]["points"]:
        cell = cells[point["factors"]["disks"], point["factors"]["threads"]]
        is_measured = point["measured"] is not None
        assert cell.marks == (["measured"] if is_measured else [])
        assert cell.text.startswith("≈") != is_measured
        assert abs(number_in(cell.text) / (point["measured"] or point["predicted"]) - 1) < 0.01
    assert drawn(page) == {"Achieved rate against disks", "Achieved rate against threads",
                           "Predicted against measured"}
    best = job["result"]["best"]
    assert "disks\n{disks}\nthreads\n{threads}".format(**best["factors"]) in page.text
    assert ("there (measured)" if best["measured"] else "there (predicted only)") in page.text
    assert f"The first 10 of {len(job['trials'])} trials" in page.text


def test_a_reader_can_call_up_every_measurement_and_every_trial(nfspeak):
    factors = {"disks": [1, 2, 4], "threads": [1, 4, 16], "arrivals": ["poisson", "even"]}
    job = run_surface(nfspeak, factors=factors, design={"kind": "random", "points": 7}, repeats=3)
    page = open_report(nfspeak, clicks=[".choice input", "button"])
    assert len(page.cells) == 3 * 3 + 3 * 2 + 3 * 2
    assert not any("≈" in cell.text for cell in page.cells)
    tooltips = "\n".join(cell.tooltip for cell in page.cells).replace("\xa0", " ")
    for point in job["points"]:
        levels = ", ".join(f"{name} = {point['factors'][name]}" for name in factors)
        assert tooltips.count(f"at {levels}") == 3
    assert len(re.findall(r"\t32\t(?:not )?saturated", page.text)) == len(job["trials"]) == 21


def test_failed_settings_and_unlike_replicas_are_plain_to_see(nfspeak):
    configure = ["/bin/sh", "-c", 'echo "$NFSPEAK_FACTOR_MODE"; test $NFSPEAK_FACTOR_THREADS != 4']
    factors = {"threads": [1, 2, 4], "mode": ["plain", HOSTILE]}
    write_yaml(nfspeak, "pool.yaml", targets={
        name: {"url": url, "tags": ["filer"], "factors": factors, "configure": configure}
        for name, url in (("slow", SIM), ("fast", SIM.replace("500", "900")))})
    job = run_surface(nfspeak, "--pool", "pool.yaml", status=3, factors=factors,
                      target={"tags": ["filer"], "count": 2}, design={"kind": "full"})
    assert any(HOSTILE in note for note in job["notes"])
    page = open_report(nfspeak)
    for cell in page.cells:
        failed = levels_of(cell)["threads"] == "4"
        assert cell.marks == ["failed" if failed else "measured"]
        assert bool(cell.text.strip()) != failed
    assert {levels_of(cell)["mode"] for cell in page.cells} == {"plain", HOSTILE}
    for text in ("The targets disagree", "Hooks that failed", f"\t{HOSTILE}\t", *job["notes"]):
        assert text in page.text
