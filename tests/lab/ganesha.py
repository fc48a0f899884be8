"""A real NFS server for a test."""

import contextlib
import signal
import subprocess
import tempfile
from pathlib import Path
from typing import Self

from .host import LAB_DIR, free_port, require_isolation, wait_until
from .network import LOCAL, Host


class Ganesha:
    """Serves `folder`, or else a new tmpfs of `size` (as mount spells it), inside a `with`.

    `export` is the folder served, which a test may also read and write directly. Ganesha caches
    listings and attributes, so it may miss a direct change to something that it has already seen.
    """

    def __init__(
        self,
        folder: Path | None = None,
        *,
        size: str = "2g",
        threads: int = 8,
        root_squash: bool = False,
        read_only: bool = False,
        privileged_only: bool = False,
        clients: str = "*",
        mem: bool = False,
        host: Host = LOCAL,
    ) -> None:
        require_isolation()
        self.host = host
        self.nfs_port = free_port()
        self.mount_port = free_port()
        self._folder = folder
        self._size = size
        switches = {
            "--root-squash": root_squash,
            "--read-only": read_only,
            "--privileged-only": privileged_only,
            "--mem": mem,
        }
        self._options = ["--threads", str(threads), "--clients", clients]
        self._options += [name for name, is_on in switches.items() if is_on]

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as stack:
            self.state_dir = Path(stack.enter_context(tempfile.TemporaryDirectory(dir="/run")))
            self.state_dir.chmod(0o755)
            self.export = self._folder.resolve() if self._folder else self._mount_tmpfs(stack)
            self.start()
            stack.callback(self.stop)
            self._clean_up = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._clean_up.close()

    def _mount_tmpfs(self, stack: contextlib.ExitStack) -> Path:
        export = self.state_dir / "export"
        export.mkdir()
        options = f"size={self._size},nr_inodes=0,mode=755"
        subprocess.run(["mount", "-t", "tmpfs", "-o", options, "tmpfs", export], check=True)
        stack.callback(lambda: subprocess.run(["umount", "--lazy", export], check=True))
        return export

    def url(self, host: str | None = None, **query: object) -> str:
        """The export's URL. `query` adds to its parameters, or replaces them."""
        parameters = dict[str, object](nfsport=self.nfs_port, mountport=self.mount_port) | query
        pairs = "&".join(f"{key}={value}" for key, value in parameters.items())
        return f"nfs://{host or self.host.address}{self.export}?{pairs}"

    def start(self) -> None:
        command = self.host.command(LAB_DIR / "ganesha", *self._options)
        command += ["--export", str(self.export), "--state", str(self.state_dir)]
        command += ["--nfs-port", str(self.nfs_port), "--mount-port", str(self.mount_port)]
        self._process = subprocess.Popen(
            command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, start_new_session=True
        )
        assert self._process.stdout is not None
        with self._process.stdout as output:
            if not output.readline().startswith(b"ready"):
                self.stop()
                raise RuntimeError("Ganesha did not start: see the standard error")

    def stop(self) -> None:
        """Ends the server as a crash would. Its files stay, and `start` serves them again."""
        self._process.kill()
        self._process.wait()

    def restart(self) -> None:
        self.stop()
        self.start()

    def pause(self) -> None:
        """Freezes the server. Its ports stay open, and nothing is answered until `resume`."""
        self._process.send_signal(signal.SIGSTOP)
        threads = Path(f"/proc/{self._process.pid}/task")
        wait_until(
            lambda: all("(stopped)" in status.read_text() for status in threads.glob("*/status")),
            "Ganesha to stop",
        )

    def resume(self) -> None:
        self._process.send_signal(signal.SIGCONT)
