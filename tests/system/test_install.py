"""What is installed: the programs, the package, the manual pages, the completion and the units."""

import contextlib
import json
import os
import re
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest
from lab import Ganesha, built_program, wait_until
from lab.host import LAB_DIR
from program import TIMEOUT_S
from team import HASTY, Daemon, team_fixture  # noqa: F401

CHECKOUT = LAB_DIR.parents[1]
BUILD = built_program("")
USER = 4321
AS_USER = ["setpriv", f"--reuid={USER}", f"--regid={USER}", "--clear-groups"]
SHORT = ["--duration", "0.3s", "--warmup", "0s", "--max-mean", "2s", "--fileset", "1MiB"]


def output(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True,
                          timeout=TIMEOUT_S, **options)
    assert done.returncode == 0, done.stderr + done.stdout
    return done.stdout


def help_of(prefix, program, *arguments):
    return output(prefix / "bin" / program, *arguments, "--help", env=os.environ | HASTY)


def flags_in(text):
    return re.findall(r"^  (--[a-z0-9-]+)", text, re.MULTILINE)


@pytest.fixture(scope="module")
def prefix():
    """Installed through DESTDIR, and then moved into place."""
    with tempfile.TemporaryDirectory(dir="/run") as name:
        place, stage = Path(name, "prefix"), Path(name, "stage")
        Path(name).chmod(0o755)
        output("cmake", "--install", BUILD, "--prefix", place,
               env=os.environ | {"DESTDIR": str(stage)})
        assert not place.exists()
        (stage / place.relative_to("/")).rename(place)
        yield place


@pytest.fixture(scope="module")
def command_flags(prefix):
    commands = re.findall(r"^  ([a-z]+) ", help_of(prefix, "nfspeak").split("A TARGET")[0], re.M)
    assert {"peak", "keygen"} < set(commands)
    return {name: flags_in(help_of(prefix, "nfspeak", name)) for name in commands}


def test_an_ordinary_user_rates_a_server_and_writes_a_report_without_the_checkout(prefix, server):
    home = server.state_dir / "home"
    home.mkdir()
    for folder in (home, server.export):
        os.chown(folder, USER, USER)
    work = (f"nfspeak peak {shlex.quote(server.url())} --max-rate 100 --start-rate 100 "
            f"{shlex.join(SHORT)} --json || [ $? = 3 ] && nfspeak report last >&2")
    hide = 'mount -t tmpfs none "$1" && mount -t tmpfs none "$2" && shift 2 && exec "$@"'
    job = json.loads(output(
        "unshare", "--mount", "sh", "-c", hide, "sh", BUILD, CHECKOUT, *AS_USER, "sh", "-c",
        work, cwd=home,
        env={"PATH": f"{prefix}/bin:/usr/bin:/bin", "HOME": str(home)}))
    assert job["state"] == "done" and job["trials"][0]["requests"] > job["trials"][0]["errors"] == 0
    assert "Chart.js" in (home / "report.html").read_text()
    assert (home / ".local/share/nfspeak/history.db").stat().st_uid == USER


def test_no_installed_script_page_or_example_needs_the_checkout(prefix):
    for path in prefix.rglob("*"):
        if path.is_file() and path.suffix not in (".md", ".png"):
            text = path.read_bytes()
            if not text.startswith(b"\x7fELF"):
                assert not re.search(rb"\b(build|tests)/|@[A-Z_]+@|%[A-Z_]+%", text), path
    assert os.access(prefix / "share/doc/nfspeak/examples/screening/run-fio", os.X_OK)


@pytest.mark.virtual
def test_the_package_has_every_file_and_depends_on_each_library(prefix, tmp_path):
    output("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path,
           "-D", "CPACK_DEBIAN_COMPRESSION_TYPE=gzip")
    [package] = tmp_path.glob("*.deb")
    root = tmp_path / "root"
    output("dpkg-deb", "--extract", package, root)

    def files(top):
        return {str(path.relative_to(top)).removesuffix(".gz")
                for path in top.rglob("*") if path.is_file()}

    assert files(root) == {f"usr/{name}" for name in files(prefix)} | {
        "usr/share/doc/nfspeak/changelog"}
    unit = (root / "usr/lib/systemd/system/nfspeak-agent.service").read_text()
    assert "\nExecStart=/usr/bin/nfspeak-agent " in unit
    version = output("dpkg-deb", "--field", package, "Version").strip()
    assert f"({version})" in output("zcat", root / "usr/share/doc/nfspeak/changelog.gz")
    depends = re.findall(r"(?:^|, )([^ ,\n]+)", output("dpkg-deb", "--field", package, "Depends"))
    for program in ("nfspeak", "nfspeak-agent"):
        assert output(root / "usr/bin" / program, "--version") == f"{program} {version}\n"
        needed = re.findall(r"NEEDED +(\S+)", output("objdump", "-p", root / "usr/bin" / program))
        owners = output("dpkg-query", "--search", *(f"/*/{name}" for name in needed))
        for name in needed:
            assert set(re.findall(rf"^([^:]+):.*/{re.escape(name)}$", owners, re.M)) & set(depends)


def render(prefix, name):
    done = subprocess.run(
        ["groff", "-man", "-ww", "-Tascii", "-P-cbou", prefix / f"share/man/man1/{name}.1"],
        capture_output=True, text=True, check=True)
    assert done.stderr == ""
    return done.stdout


def test_manual_pages_render_cleanly_and_describe_all_that_help_lists(prefix, command_flags):
    page = render(prefix, "nfspeak")
    commands, described = page.split("\nOPTIONS\n")
    keys = re.findall(r"^  ([a-z][\w.]+)", help_of(prefix, "nfspeak", "run").split("Keys of")[1]
                      .split("Example:")[0], re.M)
    assert "limits.p95" in keys
    for word in {*keys, *sum(command_flags.values(), [])}:
        assert re.search(rf"^ {{7}}(\S+, )?{re.escape(word)}[ ,\n]", described, re.M), word
    for name, flags in command_flags.items():
        listed = re.search(rf"^ {{7}}{name}\b.*?Flags:(.*?)\n\n", commands, re.M | re.S)
        assert listed[1].split() == flags
    agent_page = render(prefix, "nfspeak-agent")
    assert re.findall(r"^ {7}(--[a-z-]+)", agent_page.split("OPTIONS")[1], re.M) == flags_in(
        help_of(prefix, "nfspeak-agent"))
    assert "--per-node" in render(prefix, "nfspeak-slurm")


def complete(prefix, line, folder=None):
    program = line.split()[0]
    script = ('set -u; . "$1"; COMP_LINE=$2 COMP_POINT=${#2}; handler=($(complete -p "$3")); '
              '"${handler[2]}" "$3"; printf "%s\\n" "${COMPREPLY[@]}"')
    source = prefix / "share/bash-completion/completions" / program
    offers = output("bash", "-c", script, "bash", source, line, program, cwd=folder)
    return sorted(filter(None, offers.splitlines()))


def test_completion_offers_the_commands_and_flags_that_help_lists(prefix, command_flags):
    assert complete(prefix, "nfspeak ") == sorted(command_flags)
    for name, flags in command_flags.items():
        assert complete(prefix, f"nfspeak {name} --") == sorted(flags)
    assert complete(prefix, "nfspeak-agent ") == sorted(flags_in(help_of(prefix, "nfspeak-agent")))


@pytest.mark.parametrize("line, offers", [
    ("nfspeak help pe", "peak"),
    ("nfspeak peak nfs://a/b?uid=1 --policy ", "auto,bisect,linear,model,strawman"),
    ("nfspeak peak --keep --policy=b", "bisect"),
    ("nfspeak peak --workload sf", "sfs97"),
    ("nfspeak peak --duration ", ""),
    ("nfspeak peak --name x m", "my disk"),
    ("nfspeak run my\\ ", "my disk,my job.yaml"),
    ("nfspeak run job.yaml --set limits.p", "limits.p95=,limits.p99="),
    ("nfspeak run job.yaml --set study=s", "screen,selfscale,surface"),
    ("nfspeak predict 1 --set workload.io", "workload.io_size="),
    ("nfspeak history --study c", "curve"),
    ("nfspeak history --state ", "cancelled,done,failed,queued,running"),
    ("nfspeak analyze ", "anomalies,coverage,screen,surface"),
    ("nfspeak analyze coverage a.csv my\\ j", "my job.yaml"),
    ("nfspeak report last -o my\\ j", "my job.yaml"),
    ("nfspeak show l", "last"),
    ("nfspeak workloads we", "web"),
    ("nfspeak-agent --folders m", "my disk"),
])
def test_completion_offers_what_fits_the_place(prefix, tmp_path, line, offers):
    (tmp_path / "my disk").mkdir()
    (tmp_path / "my job.yaml").touch()
    assert ",".join(complete(prefix, line, tmp_path)) == offers


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_finds_no_fault_in_the_units(prefix):
    units = sorted(prefix.glob("lib/systemd/system/*"))
    done = subprocess.run(["systemd-analyze", "verify", "--man=no", *units], capture_output=True,
                          text=True)
    assert len(units) == 2 and done.returncode == 0 and "nfspeak" not in done.stderr, done.stderr


def unit_command(prefix, name, folder, *variables):
    """Its ExecStart, as a user with its capabilities alone, and with its files in `folder`."""
    text = (prefix / f"lib/systemd/system/{name}.service").read_text()
    text = re.sub("/etc/nfspeak|/var/lib/nfspeak", str(folder), text)
    unit = dict(re.findall(r"^(\w+)=(.*)", text, re.M))
    assert f"\nu {unit['User']} " in (prefix / "lib/sysusers.d/nfspeak.conf").read_text()
    granted = ",".join(["-all", *(name.lower().replace("cap_", "+")
                                  for name in unit.get("AmbientCapabilities", "").split())])
    return [*AS_USER, "--no-new-privs", f"--bounding-set={granted}", f"--inh-caps={granted}",
            f"--ambient-caps={granted}", "env", *unit.get("Environment", "").split(), *variables,
            "sh", "-c", f"exec {unit['ExecStart']}"]


def test_the_units_commands_load_a_secure_export_without_root(prefix, team):
    with Ganesha(privileged_only=True) as server, contextlib.ExitStack() as stack:
        team.write_pool({"filer": {"url": server.url()}})
        shutil.copy(team.folder / "client-1.key", team.folder / "agent.key")
        output("chown", "-R", f"{USER}:{USER}", team.folder, server.export)
        for name, variables, news in [
            ("nfspeak-coordinator", [], "listening"),
            ("nfspeak-agent", [f"NFSPEAK_COORDINATOR={team.endpoint}",
                               "NFSPEAK_AGENT_FLAGS=--name client-1"], "client-1: joined"),
        ]:
            daemon = Daemon(unit_command(prefix, name, team.folder, *variables), team.folder / name)
            stack.callback(daemon.check_out)
            wait_until(lambda: news in daemon.log, f"{name} to start")
        job = team.run("submit", team.write_job("filer"), "--wait", "--json").json
        assert (job["result"]["requests"], job["result"]["errors"]) == (60, 0)
