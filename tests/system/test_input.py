"""Files as people save them give what the clean file gives. Mistakes and limits get a message."""

import csv
import io
import itertools
import re

import pytest
from inputs import KEYS, LIMITS, MISTAKES, Case
from program import only_message

JOB = """name: Café
study: surface
target: sim://?capacity=1000&seed=1
seed: 1
policy: bisect
reuse: true
trial: {warmup: 1500ms, duration: 90s}
accuracy: 95%
workload: ./my.yaml
factors:
  threads: [1, 2]
  workload.io_size: [4KiB, 1MiB]
"""
WORKLOAD = "# Café\nbase: ./old\nmix: {getattr: 3, read: 1}\nfile_popularity: uniform\n"
POOL = """targets:
  a:
    url: sim://?capacity=1000
    revision: Café
    factors: {threads: [1, 2, 4]}
"""
DEVICE = """rpm: 10000  # Café
transfer_rate: 60MiB
seek: {a: 1ms, b: 7ms, c: 3ms, d: 7ms, e: 12%}
scheduler: anticipatory
"""
ANOMALIES = "study: anomalies\ntarget: sim://\nseed: 1\nfactors: {depth: [1, 2, 4]}\n"
SETTINGS = {
    "job": Case("plan job.yaml",
                {"job.yaml": JOB, "my.yaml": WORKLOAD, "old/fsize": "# Café\n1k 2.5\n8k 1\n"}),
    "pool": Case("plan job.yaml --pool pool.yaml", {
        "pool.yaml": POOL,
        "job.yaml": "study: surface\ntarget: a\nseed: 1\nfactors: {threads: {from: 2, to: 4}}\n"}),
    "device": Case("plan job.yaml --expected disk.yaml",
                   {"job.yaml": ANOMALIES, "disk.yaml": DEVICE}),
}

ROWS = [["mode", "size", "share", "y", "model"]] + [
    [mode, size, share, f"{900 + 410.25 * place + 37 * (place % 3):.2f}", 1000 + 500 * place]
    for place, (mode, size, share) in enumerate(
        itertools.product(["sync", "Café"], [512, 4096, 65536], [0.25, 0.5, 0.75]))]
ANALYSES = {
    "surface": "--response y --factors mode,size,share",
    "screen": "--response y --factors mode,share",
    "anomalies": "--response y --expected model",
    "coverage": "--response y,model --by mode",
}

SAVED = {
    "UTF-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16LE with a mark": lambda text: ("\ufeff" + text.replace("\n", "\r\n")).encode("utf-16le"),
    "UTF-16BE with a mark": lambda text: ("\ufeff" + text).encode("utf-16be"),
    "UTF-16LE": lambda text: text.encode("utf-16le"),
    "UTF-16BE": lambda text: text.encode("utf-16be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF and blank lines": lambda text: ("\n" + text).replace("\n", "\r\n \r\n").encode(),
}


def table(separator=",", decimal=".", thousands="", quoting=csv.QUOTE_MINIMAL):
    def spell(cell):
        if not re.fullmatch(r"[\d.]+", str(cell)):
            return cell
        grouped = re.sub(r"(?<=\d)(?=(\d{3})+(\.|$))", "_", str(cell))
        return grouped.replace(".", decimal).replace("_", thousands)

    text = io.StringIO()
    csv.writer(text, delimiter=separator, quoting=quoting, lineterminator="\n").writerows(
        map(spell, row) for row in ROWS)
    return text.getvalue()


SPREADSHEETS = {
    "semicolons": table(";"),
    "tabs": table("\t"),
    "a declared separator": "sep=|\n" + table("|"),
    "decimal commas": "sep=;\n" + table(";", ","),
    "quoted decimal commas": table(",", ",", quoting=csv.QUOTE_ALL),
    "points between thousands": table(";", ",", "."),
    "commas between thousands": table(",", ".", ","),
    "a title": "Results, y,,,\nof Tuesday\n,,,,\n" + table(),
    "totals": table() + "Total,,,99999,99999\n",
    "sizes and letter case": table().replace("sync,4096", "SYNC,4 kib"),
}


def result_of(nfspeak, case, save=str.encode):
    saved = Case(case.arguments, {name: save(text) for name, text in case.files.items()})
    result = nfspeak.run(*saved.write(nfspeak.folder), "--json", "--quiet")
    assert result.status == 0, result.err
    return result


def check_saved_forms(nfspeak, case):
    clean = result_of(nfspeak, case)
    for name, save in SAVED.items():
        result = result_of(nfspeak, case, save)
        assert result.json == clean.json, name
        assert ("is read as Windows-1252" in result.err) == (name == "Windows-1252")


def analysis(kind, text):
    return Case(f"analyze {kind} data.csv {ANALYSES[kind]}", {"data.csv": text})


@pytest.mark.parametrize("kind", SETTINGS)
def test_settings_give_one_plan_however_they_were_saved(nfspeak, kind):
    check_saved_forms(nfspeak, SETTINGS[kind])


@pytest.mark.parametrize("kind", SETTINGS)
def test_keywords_may_be_in_capitals(nfspeak, kind):
    def shout(text):
        """All but what users name themselves."""
        kept = r"(Café|\./\S+|\ba\b|threads(?=: \[1, 2, 4))"
        return "".join(part if place % 2 else part.upper()
                       for place, part in enumerate(re.split(kept, text))).encode()

    assert result_of(nfspeak, SETTINGS[kind], shout).json == result_of(nfspeak, SETTINGS[kind]).json


def test_a_key_is_the_same_key_however_it_was_saved(nfspeak):
    nfspeak.run("keygen", "own")
    secret, public = ("# Café\n" + (nfspeak.folder / name).read_text()
                      for name in ("own.key", "own.pub"))
    (nfspeak.folder / "members").mkdir()
    for name, save in SAVED.items():
        result = nfspeak.run(*Case("coordinator --pool pool.yaml", {
            "pool.yaml": "listen: tcp://127.0.0.1:7440\nkey: own.key\nmembers: members\n" + POOL,
            "own.key": save(secret), "members/users/a.pub": public,
            "members/users/b.pub": save(public)}).write(nfspeak.folder))
        assert result.status == 2 and "hold the same key" in result.err, name


def test_a_quantity_has_many_spellings(nfspeak):
    for size, time, share in [("4k", "90", "0.95"), ("4KB", "1m30s", "95 %"),
                              ("4 kib", "1,5 Minutes", "0,95"), ("4096", "90000 MS", "95")]:
        settings = result_of(nfspeak, Case("plan job.yaml", {"job.yaml": (
            f"study: peak\ntarget: sim://\nworkload.io_size: {size}\ntrial.duration: {time}\n"
            f"accuracy: {share}\n")})).json["settings"]
        assert [settings[key] for key in ("workload.io_size", "trial.duration", "accuracy")] == [
            "4KiB", "90s", "95%"]


def test_a_table_gives_one_analysis_however_it_was_saved(nfspeak):
    check_saved_forms(nfspeak, analysis("screen", table()))


@pytest.mark.parametrize("kind", ["surface", "anomalies", "coverage"])
def test_a_table_gives_one_analysis_whatever_spreadsheet_wrote_it(nfspeak, kind):
    def outcome(text):
        """Levels are shown as they were typed."""
        out = result_of(nfspeak, analysis(kind, text)).out
        return re.sub(r'"?4 kib"?|"4096"', "4096", re.sub(r'"(512|65536)"', r"\1", out))

    clean = outcome(table())
    for name, text in SPREADSHEETS.items():
        assert outcome(text) == clean, name


def test_a_reading_that_could_be_wrong_gets_a_warning(nfspeak):
    slip = result_of(nfspeak, analysis("surface", table().replace("sync", "synk", 1)))
    assert 'data.csv:2: only this row has the mode "synk"' in slip.err
    doubt = result_of(nfspeak, Case("analyze screen data.csv --response y",
                                    {"data.csv": "a;y\n1;1,500\n2;2,250\n1;1,510\n2;2,260\n"}))
    assert "data.csv:2: 1,500 is read as a decimal" in doubt.err
    assert doubt.json["result"]["effects"][0]["effect"] == pytest.approx(0.75)


def test_workloads_to_compare_may_come_from_a_spreadsheet(nfspeak):
    (nfspeak.folder / "job.yaml").write_text(
        "study: selfscale\ntarget: sim://?seed=1\nchecks: 0\ntrial: {warmup: 0, duration: 1s}\n"
        "factors: {fileset: {from: 1m, to: 4m}, depth: {from: 1, to: 2}}\n")
    for _ in range(2):
        nfspeak.run("run", "job.yaml")
    plain = "name," + KEYS + "Café,2MiB,8192,2,0.25,0.5\n"
    saved = ("Ours\r\nName;Fileset;Size Mean;Depth;workload.read_fraction;Sequential Fraction\r\n"
             "Café;2 MB;8.192;2;0,25;50 %\r\n")
    outs = [nfspeak.run(*Case("compare 1 2 --workloads data.csv", {"data.csv": data}).write(
        nfspeak.folder), "--json").out for data in (plain, saved.encode("utf-16"))]
    assert outs[0] == outs[1] and '"Café"' in outs[0]


def test_exported_points_read_back_and_the_last_job_can_be_the_expectation(nfspeak):
    (nfspeak.folder / "job.yaml").write_text(
        "study: surface\ntarget: sim://?seed=1\nresponse: mib_per_s\ntrial.duration: 1s\n"
        "factors: {depth: [1, 2, 4], workload.io_size: [4k, 16k, 64k]}\n")
    measured = nfspeak.json("run", "job.yaml")["result"]["points"]
    (nfspeak.folder / "data.csv").write_text(nfspeak.run("export", "last", "--points").out)
    read = nfspeak.json("analyze", "surface", "data.csv", "--response", "mib_per_s", "--factors",
                        "depth,workload.io_size")["result"]["points"]
    assert [point["factors"] for point in read] == [
        {"depth": depth, "workload.io_size": size}
        for depth in (1, 2, 4) for size in ("4KiB", "16KiB", "64KiB")]
    assert [point["measured"] for point in read] == pytest.approx(
        [point["measured"] for point in measured])
    plan = nfspeak.json("plan", "job.yaml", "--set", "study=anomalies", "--expected", "Last")
    assert plan["settings"]["expected"] == "1"


@pytest.mark.parametrize("name", MISTAKES | LIMITS)
def test_bad_input_is_refused_with_its_place_and_cause_before_a_job_starts(nfspeak, name):
    case = (MISTAKES | LIMITS)[name]
    result = nfspeak.run(*case.write(nfspeak.folder), "--quiet")
    assert (result.status, result.out) == (2, "")
    assert all(part in only_message(result) for part in case.parts), result.err
    assert not nfspeak.db.exists()
