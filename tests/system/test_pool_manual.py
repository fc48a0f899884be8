"""The commands that set up a pool, as the manual gives them."""

import os
import re
import signal
import subprocess
from pathlib import Path

from lab import Relay, built_program
from program import ATTEMPTS, finish

PAGE = Path(__file__).resolve().parents[2] / "docs" / "pool.md"
EXAMPLE_URL = "nfs://filer-a.example.org/export"
END_DAEMONS = "trap 'kill $(jobs -p); wait' EXIT\n"


def follow(script, folder):
    folder.mkdir()
    path = f"{built_program('nfspeak').parent}:{os.environ['PATH']}"
    shell = subprocess.Popen(
        ["bash", "-euc", END_DAEMONS + script], cwd=folder, env=os.environ | {"PATH": path},
        stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
        start_new_session=True,
    )
    try:
        return finish(shell)
    except subprocess.TimeoutExpired:
        os.killpg(shell.pid, signal.SIGKILL)
        raise


def test_the_set_up_section_gives_a_pool_that_runs_a_job(server, tmp_path):
    section = PAGE.read_text().partition("\n## Set-up\n")[2].partition("\n## ")[0]
    script = "".join(re.findall(r"^```sh\n(.*?)^```$", section, re.DOTALL | re.MULTILINE))
    assert script.count(EXAMPLE_URL) == 1
    with Relay(server) as relay:
        for attempt in range(ATTEMPTS):
            folder = tmp_path / str(attempt)
            result = follow(script.replace(EXAMPLE_URL, relay.url()), folder)
            if result.status != 3 or "quieter host" not in result.out:
                break
        assert result.status == 0, result.err + result.out
        # Two seconds at 200 a second, of which sfs97 gives 7% to ACCESS and 7% to READLINK.
        calls = relay.counts().calls
        assert calls["ACCESS"] + calls["READLINK"] > 20
    assert re.search(r"^filer-a .*held.*new firmware", result.out, re.MULTILINE)
    assert re.search(r"^client-1 .*free", result.out, re.MULTILINE)
    assert "filer-a" in (folder / "report.html").read_text()
    assert list(server.export.iterdir()) == []
