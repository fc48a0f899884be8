"""tests/includes, which tests/lint runs, passes the tree and finds each kind of wrong include."""

import subprocess
from pathlib import Path

import pytest

pytestmark = pytest.mark.virtual
CHECK = Path(__file__).resolve().parent.parent / "includes"


def check(*tree):
    return subprocess.run([CHECK, *tree], capture_output=True, text=True)


def test_the_tree_passes():
    done = check()
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize("path, line, cause", [
    ("agent/session.c", '#include "coordinator/job/job.h"', "agent may not include"),
    ("coordinator/testbed/run.c", "#include <agent/driver.h>", "testbed may not include"),
    ("common/text.c", '#include "db/history.h"', "common may not include"),
    ("db/history.c", '#include "coordinator/job/json.h"', "db may not include"),
    ("coordinator/study/peak.h", '# include "coordinator/testbed/run.h"', "study may not include"),
    ("coordinator/stats/ward.c", '#include "coordinator/study/study.h"', "stats may not include"),
    ("agent/load/loop.c", '#include "agent/nfs3/rpc.h"', "load may not include"),
    ("agent/load/loop.c", '#include "../nfs3/rpc.h"', "path from the root"),
    ("coordinator/cli/upkeep.c", '#include "db/database.h"', "cli may not include"),
    ("coordinator/cli/upkeep.c", "#include <sqlite3.h>", "only db/"),
    ("coordinator/cli/upkeep.c", "    sqlite3_close(db);", "only db/"),
    ("coordinator/new/part.c", "", "no row"),
])
def test_a_planted_fault_is_named(tmp_path, path, line, cause):
    source = tmp_path / path
    source.parent.mkdir(parents=True)
    source.write_text(f'#include "common/error.h"\n{line}\n')
    done = check(tmp_path)
    assert done.returncode == 1
    [fault] = done.stderr.splitlines()
    assert fault.startswith(f"{path}:2: " if line else path) and cause in fault
