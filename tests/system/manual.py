"""The manual's pages, and a shell in which to follow them as a reader would."""

import os
import re
import signal
import subprocess
from pathlib import Path

from lab import built_program
from program import Result, finish

CHECKOUT = Path(__file__).resolve().parents[2]
PAGES = {path.name: path for path in (CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/*.md")))}
END_DAEMONS = "trap 'kill $(jobs -p) 2>/dev/null || true; wait' EXIT\n"


def blocks(page: str, language: str) -> list[str]:
    return re.findall(rf"^```{language}\n(.*?)^```$", PAGES[page].read_text(), re.S | re.M)


def save_named_files(page: str, folder: Path, places: dict[str, str]) -> None:
    """Saves each YAML block whose first line is a comment with a file's name."""
    for block in blocks(page, "yaml"):
        if name := re.match(r"# (\w+\.yaml)\n", block):
            (folder / name[1]).write_text(moved(block, places))


def moved(text: str, places: dict[str, str]) -> str:
    for theirs, ours in places.items():
        text = text.replace(theirs, ours)
    return text


def follow(script: str, folder: Path) -> Result:
    """Stops at the first command that fails. The default history is `history.db` in the folder."""
    (folder / "examples").symlink_to(CHECKOUT / "examples")
    (folder / "nfspeak").symlink_to(".")
    variables = {"PATH": f"{built_program('nfspeak').parent}:{os.environ['PATH']}",
                 "XDG_DATA_HOME": str(folder)}
    shell = subprocess.Popen(
        ["bash", "-euc", END_DAEMONS + script], cwd=folder, env=os.environ | variables,
        stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
        start_new_session=True,
    )
    try:
        return finish(shell)
    except subprocess.TimeoutExpired:
        os.killpg(shell.pid, signal.SIGKILL)
        raise
