"""A dashboard server on loopback, for the benchmarks, the tests and the README's picture."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import psutil

ROOT = Path(__file__).resolve().parents[1]
HUNG_S = 180  # only a hang takes this long, however busy the machine


class Server:
    def __init__(
        self,
        home: Path | str,
        command: Sequence[str] = (sys.executable, "-m", "engine.cli"),
        cwd: Path = ROOT,
        **environment: str,
    ) -> None:
        self.port = free_port()
        self.url, self.log = f"http://127.0.0.1:{self.port}", Path(home) / "server.log"
        self._command, self._cwd = [*command, "--port", str(self.port), "--no-browser"], cwd
        self._environment = os.environ | {"BUTTERFLY_OPF_HOME": str(home)} | environment

    def __enter__(self) -> "Server":
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(self._command, cwd=self._cwd, env=self._environment, stdout=log, stderr=log)
        _wait_until_it_listens(self.process, self.port, self.log)
        return self

    def __exit__(self, *_: object) -> None:
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGINT if os.name == "posix" else signal.SIGTERM)
        try:
            self.process.wait(HUNG_S)
        except subprocess.TimeoutExpired:
            self.process.kill()
            raise

    def children(self) -> list[psutil.Process]:
        return psutil.Process(self.process.pid).children(recursive=True)


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def nginx() -> str | None:
    return shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")


@contextmanager
def reverse_proxy(folder: Path, port: int, servers: str) -> Iterator[None]:
    """An nginx with these `server` blocks, of which one listens on the port. It writes only in the folder."""
    kinds, log = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"), folder / "nginx.log"
    paths = "".join(f"{kind}_temp_path {kind};" for kind in kinds)
    settings = (
        f"daemon off; master_process off; pid nginx.pid; events {{}} http {{ access_log off; {paths} {servers} }}"
    )
    (folder / "nginx.conf").write_text(settings, "utf-8")
    with subprocess.Popen([str(nginx()), "-p", folder, "-c", "nginx.conf", "-e", log]) as process:
        try:
            _wait_until_it_listens(process, port, log)
            yield
        finally:
            process.kill()


def _wait_until_it_listens(process: subprocess.Popen, port: int, log: Path) -> None:
    for _ in range(20 * HUNG_S):
        try:
            return socket.create_connection(("127.0.0.1", port)).close()
        except OSError:
            if process.poll() is not None:
                break
            time.sleep(0.05)
    process.kill()
    raise RuntimeError(f"The server did not start:\n{log.read_text('utf-8')}")
