"""The colours of a report, as a colour-blind reader sees them."""

import itertools

import pytest
from browser import reading
from colours import VISIONS, distance, seen

# In Oklab, where 0.02 can just be noticed.
CLEARLY_APART = 0.08
WHITE = "#ffffff"


def test_the_measure_finds_that_red_and_green_look_alike_without_the_middle_cone():
    assert seen("#ff0000", "normal") == pytest.approx([0.628, 0.225, 0.126], abs=1e-3)
    red, green = "#d62728", "#2ca02c"
    assert distance(red, green, "deuteranopia") < CLEARLY_APART < distance(red, green, "normal")


def test_colours_that_share_a_plot_stay_apart_and_a_heat_map_grows_lighter(nfspeak):
    nfspeak.json("load", "sim://?seed=1", "--rate", 10, "--duration", "1s")
    nfspeak.json("report", "last", "-o", "report.html")
    with reading(nfspeak.folder / "report.html") as reader:
        series, bars, heat = reader.evaluate("""[Object.values(COLOURS),
            ["rises", "falls", "confounded", "noise"].map(effectColour), HEAT_COLOURS]""")
    for vision in VISIONS:
        for palette in (series, bars):
            assert len(palette) >= 3
            for pair in itertools.combinations([*palette, WHITE], 2):
                assert distance(*pair, vision) > CLEARLY_APART, (pair, vision)
        lightness = [seen(f"#{bytes(rgb).hex()}", vision)[0] for rgb in heat]
        assert min(b - a for a, b in itertools.pairwise(lightness)) > 0.02, vision
