"""Each file in examples/ is a job that runs."""

from pathlib import Path

import pytest

EXAMPLES = sorted((Path(__file__).resolve().parents[2] / "examples").glob("*.yaml"))


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.name)
def test_an_example_runs_to_its_answer(nfspeak, example):
    job = nfspeak.json("run", example, "--set", "target=sim://?capacity=1500&seed=1")
    assert job["state"] == "done" and job["trials"]
