"""What flags do to a job file, and what a slip in one is told."""

import pytest
from program import finish, only_message
from team import SIMULATED, team_fixture  # noqa: F401

LOAD = ["load", "sim://", "--rate", 100, "--duration", "1s", "--seed", 1]


@pytest.fixture
def again(nfspeak):
    """A job file that spells out every key."""
    nfspeak.json(*LOAD)
    (nfspeak.folder / "again.yaml").write_text(nfspeak.run("show", 1, "--job-file").out)
    return lambda *flags: nfspeak.json("run", "again.yaml", *flags)["settings"]


@pytest.mark.parametrize("flags", [
    ["--workload", "web"],
    ["--workload", "mail", "--io-size", "4k"],
    ["--mix", "{read: 3, write: 1}"],
    ["--set", "workload.file_size={8KiB: 85, 16KiB: 15}"],
])
def test_flags_over_a_job_file_give_the_job_that_they_give_alone(nfspeak, again, flags):
    assert again(*flags) == nfspeak.json(*LOAD, *flags)["settings"] != again()


def test_a_depth_takes_the_place_of_a_files_rate_and_a_target_of_its_target(again):
    settings = again("--depth", 4, "--target", "sim://?capacity=77")
    assert settings["depth"] == "4" and "rate" not in settings
    assert "capacity=77" in settings["target"]


@pytest.mark.parametrize("levels", ["{from: 4MiB, to: 32MiB}", "[4MiB, 8MiB, 16MiB, 32MiB]"])
def test_set_takes_levels_as_a_file_spells_them(nfspeak, levels):
    (nfspeak.folder / "job.yaml").write_text("study: surface\ntarget: sim://\n")
    plan = nfspeak.json("plan", "job.yaml", "--set", f"factors.fileset={levels}")
    assert sorted(point["fileset"] for point in plan["points"]) == [2**22, 2**23, 2**24, 2**25]


@pytest.mark.parametrize("line, advice", [
    ("peak sim:// --rate 5", "--rate (it is for `load`)"),
    ("peak sim:// --time 5s", "did you mean --timeout?"),
    ("peak sim:// --agent-threads 2", "did you mean --threads?"),
    ("peak sim:// --step 5", "did you mean --set step=VALUE?"),
    ("peak sim:// --max_mean 5ms", "did you mean --max-mean?"),
    ("peak sim:// --bs 4k", "--bs; see"),
    ("peak sim:// --max-latency 5ms", "--max-latency; see"),
    ("peak sim:// --no-reuse", "--no-reuse; see"),
    ("peak sim:// --set max_mean=5ms", "did you mean limits.mean?"),
    ("peak sim:// --fileset 10", "--fileset"),
    ("peak sim:// --series", "needs --json"),
    ("plan job.yaml --points 8", "did you mean design.points?"),
    ("plan job.yaml --io-size 4k", "--io-size: it is a factor too; give its levels as factors."),
    ("plan job.yaml --set factors.fileset=[1MiB", "--set factors.fileset"),
    ("plan job.yaml --target ./ --set factors.threads=1,2", "did you mean agent_threads?"),
    ("surface job.yaml", "nfspeak run"),
    ("--json history", "the command comes before"),
    ("clean filer-a", "neither a folder nor an address"),
    ("export 1 --csv --json", "not both"),
])
def test_a_slip_is_refused_with_advice_that_leads_somewhere(nfspeak, line, advice):
    (nfspeak.folder / "job.yaml").write_text(
        "study: surface\ntarget: sim://\nfactors: {workload.io_size: [4k, 8k, 16k]}\n")
    result = nfspeak.run(*line.split())
    assert result.status == 2 and advice in only_message(result)


def test_plan_says_what_it_could_not_check(nfspeak):
    (nfspeak.folder / "job.yaml").write_text("study: peak\ntarget: filer-a\n")
    assert "Not checked: whether a pool has that target" in nfspeak.run("plan", "job.yaml").err
    assert "Not checked" not in nfspeak.run("plan", "job.yaml", "--target", "sim://").err


def test_a_report_is_not_written_under_the_name_of_a_pdf(nfspeak):
    nfspeak.json(*LOAD)
    assert nfspeak.run("report", 1, "-o", "out.pdf").status == 2
    assert not (nfspeak.folder / "out.pdf").exists()


def test_keygen_takes_the_name_of_the_file_too(nfspeak):
    assert nfspeak.json("keygen", "eve.key")["public_file"] == "eve.pub"


def test_a_job_is_never_filed_under_a_revision_that_it_did_not_ask_for(team):
    team.serve({"model": {"url": SIMULATED, "revision": "4.2"}})
    refused = team.run("submit", team.write_job("model"), "--revision", "4.3")
    assert refused.status == 2 and "model is at 4.2, not 4.3" in refused.err
    team.finished(team.submit("model", name="nightly"))
    (team.folder / "again.yaml").write_text(team.run("show", 1, "--job-file").out)
    team.write_pool({"model": {"url": SIMULATED, "revision": "4.3"}})
    team.reload()
    team.json("submit", "again.yaml", "--wait")
    for flags, jobs in (("--revision 4.2", [1]), ("--revision 4.3", [2]),
                        ("--name nightly", [2, 1]), ("--name night", [])):
        assert [row["job"] for row in team.json("history", *flags.split())] == jobs
    assert team.json("query", "SELECT revision FROM jobs ORDER BY job") == [
        {"revision": "4.2"}, {"revision": "4.3"}]


def test_with_two_histories_each_command_says_which_it_used(team):
    team.serve({"model": {"url": SIMULATED}})
    team.finished(team.submit("model"))
    access = team.access("ben")
    variables = {"NFSPEAK" + flag[1:].upper().replace("-", "_"): value
                 for flag, value in zip(access[::2], access[1::2])}

    def messages(*arguments):
        return finish(team.start_plain(*arguments, **variables)).err

    remedy = f"--db {team.folder}/nfspeak/history.db"
    assert messages("show", 1) == ""
    assert remedy in messages(*LOAD, "--quiet")
    assert messages("compare", 1, 1).count(remedy) == 1
