"""The manual's commands run as they stand, and what it names exists."""

import itertools
import json
import re

import pytest
from commands import write_csv, write_program
from lab import Relay
from manual import CHECKOUT, PAGES, blocks, follow, moved, save_named_files
from program import ATTEMPTS
from stored import sql

FILER = "nfs://filer/export"
MODEL = "sim://?capacity=700"
# Real load is cut to a moment, in which a job may miss its aim.
BRIEFLY = """nfspeak() {
    case $1 in
    peak | run) set -- "$@" --duration 0.3s --warmup 0 --fileset 8MiB --budget 1.5s ;;
    load) set -- "$@" --duration 0.3s --warmup 0 --fileset 8MiB ;;
    esac
    command nfspeak "$@" || (($? == 3))
}
"""
UNTIL_IT_SERVES = """nfspeak() {
    coproc { exec nfspeak "$@"; }
    read -r address <&"$COPROC" && echo "$address" && kill "$COPROC_PID" && { wait || true; }
}
"""
A_JOB = f"nfspeak peak {MODEL} --duration 5s --accuracy 80% --seed 1\n"
# What each page takes the reader to have done, and the jobs that it then runs.
SIMULATED_PAGES = {
    "studies.md": ("", ["surface"]),
    "simulator.md": ("", ["peak"]),
    "surfaces.md": ("", ["surface"]),
    "screening.md": ("nfspeak run screen.yaml --pool pool.yaml\n", ["screen", "screen"]),
    "selfscale.md": ("", ["selfscale"]),
    "anomalies.md": ("", ["anomalies", "anomalies"]),
    "compare.md": ('nfspeak() { command nfspeak "$@" $([ $1 = peak ] && echo --seed 1); }\n',
                   ["peak", "peak"]),
    "history.md": (A_JOB, ["peak"]),
    "reports.md": (A_JOB, ["peak"]),
    "dashboard.md": (A_JOB + UNTIL_IT_SERVES, ["peak"]),
}
REAL_PAGES = {
    "README.md": ["peak"],
    "rating.md": ["load", "peak", "peak"],
    "workloads.md": ["peak"],
    "folders.md": ["peak", "load"],
}
# The first has a test of its own here, and the second in test_install.py.
OTHER_PAGES = {"pool.md", "install.md"}


def script_of(page):
    """Without the README's two commands, one of which is running this test."""
    return "".join(block for block in blocks(page, "sh") if "tests/run" not in block)


def studies_done(folder):
    return [row["study"] for row in sql(
        folder / "history.db", "SELECT study FROM jobs WHERE state = 'done' ORDER BY job")]


def provide_pool_and_data(folder):
    filer = {"url": "sim://?capacity=300&seed=1", "tags": ["filer"],
             "factors": {"threads": [1, 2, 4, 8, 16]}}
    box = {"command": "run-fio", "factors": {"iodepth": [1, 64], "bs": ["4k", "64k"],
                                             "direct": [0, 1]}}
    (folder / "pool.yaml").write_text(
        json.dumps({"targets": {"filer-a": filer, "filer-b": filer, "fio-box": box}}))
    write_program(folder, "run-fio", """printf '{"read_mib_per_s": %s, "write_mib_per_s": 5%s}' \\
        $NFSPEAK_FACTOR_IODEPTH $NFSPEAK_FACTOR_DIRECT""")
    rows = [{"a": a, "b": b, "iops": 100 * a + b, "latency": 9 - a, "model_iops": 99 * a + a * b}
            for a, b in itertools.product(range(1, 5), range(1, 5))]
    write_csv(folder / "data.csv", rows)
    write_csv(folder / "fio.csv", rows)
    write_csv(folder / "postmark.csv", [row | {"iops": row["iops"] / 3} for row in rows])
    write_csv(folder / "both.csv", [row | {"tool": "ab"[row["b"] % 2]} for row in rows])


def test_every_page_with_commands_is_followed():
    assert {page for page in PAGES if script_of(page)} == {
        *SIMULATED_PAGES, *REAL_PAGES, *OTHER_PAGES}


@pytest.mark.virtual
@pytest.mark.parametrize("page", SIMULATED_PAGES)
def test_a_page_can_be_followed_on_the_simulator(tmp_path, page):
    prelude, studies = SIMULATED_PAGES[page]
    provide_pool_and_data(tmp_path)
    save_named_files(page, tmp_path, {})
    python = "".join(f"/usr/bin/python3 - <<'END'\n{block}assert len(peaks) == 1\nEND\n"
                     for block in blocks(page, "python"))
    result = follow(prelude + moved(script_of(page), {FILER: MODEL}) + python, tmp_path)
    assert result.status == 0, result.err[-3000:] + result.out[-1000:]
    assert studies_done(tmp_path) == studies


@pytest.mark.parametrize("page", REAL_PAGES)
def test_a_page_can_be_followed_on_a_real_target(server, tmp_path, page):
    for name in ("scratch", "data"):
        (tmp_path / name).mkdir()
    save_named_files(page, tmp_path, {FILER: server.url()})
    places = {FILER: f"'{server.url()}'", "/mnt/scratch": "./scratch"}
    result = follow(BRIEFLY + moved(script_of(page), places), tmp_path)
    assert result.status == 0, result.err[-3000:] + result.out[-1000:]
    assert studies_done(tmp_path) == REAL_PAGES[page]
    assert [*server.export.iterdir(), *tmp_path.glob("scratch/*"), *tmp_path.glob("data/*")] == []


def test_the_pools_page_gives_a_pool_that_runs_a_job(server, tmp_path):
    example_url = "nfs://filer-a.example.org/export"
    script = script_of("pool.md")
    assert script.count(example_url) == 1
    with Relay(server) as relay:
        for attempt in range(ATTEMPTS):
            folder = tmp_path / str(attempt)
            folder.mkdir()
            result = follow(script.replace(example_url, relay.url()), folder)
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


@pytest.mark.virtual
def test_the_device_file_and_the_command_pool_are_sound(nfspeak):
    for page in ("anomalies.md", "commands.md"):
        save_named_files(page, nfspeak.folder, {})
    write_program(nfspeak.folder, "run-fio", "")
    (nfspeak.folder / "disk-job.yaml").write_text(
        "study: anomalies\ntarget: sim://\nworkload: streams\nexpected: disk.yaml\n"
        "factors: {depth: [1, 2, 4]}")
    (nfspeak.folder / "box-job.yaml").write_text(
        "study: screen\ntarget: fio-box\nresponse: iops\nfactors: {iodepth: [1, 64]}")
    assert nfspeak.json("plan", "disk-job.yaml")["settings"]["device.rpm"] == "10000"
    assert nfspeak.json("plan", "box-job.yaml", "--pool", "pool.yaml")["points"]


def prose_of(path):
    return re.sub(r"^```.*?^```$", "", path.read_text(), flags=re.S | re.M)


def test_every_link_leads_to_a_page_and_a_heading():
    reached = set()
    for path in PAGES.values():
        for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", prose_of(path)):
            target = (path.parent / name).resolve() if name else path
            assert target.exists(), f"{path.name}: {name}"
            reached.add(target)
            headings = re.findall(r"^#+ (.*)", prose_of(target), re.M) if anchor else [""]
            assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
                              for heading in headings], f"{path.name}: {name}#{anchor}"
    assert set(PAGES.values()) - reached <= {PAGES["README.md"]}


def test_every_file_of_the_project_that_it_names_exists():
    for path in PAGES.values():
        for name in re.findall(r"`((?:tests|examples|deploy|agent|coordinator|common|db)/[\w./-]*)",
                               prose_of(path)):
            assert (CHECKOUT / name).exists(), f"{path.name}: {name}"


@pytest.mark.virtual
def test_every_flag_that_it_gives_a_command_is_one_of_that_commands(nfspeak):
    spans = [span for path in PAGES.values()
             for span in re.findall(r"`nfspeak (\w+)([^`]*)`", prose_of(path))]
    assert len(spans) > 20
    helps = {command: nfspeak.run(command, "--help") for command in dict(spans)}
    for command, rest in spans:
        assert helps[command].status == 0, command
        for flag in re.findall(r"--[\w-]+", rest):
            assert re.search(rf"^  {flag}\b", helps[command].out, re.M), f"{command} {flag}"
