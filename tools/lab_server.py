"""Start JupyterLab on loopback, for the checks that need a real one."""

import json
import os
import socket
import subprocess
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

HOST = "127.0.0.1"
SECONDS_TO_START = 90
SECONDS_BETWEEN_LOOKS = 0.2


@contextmanager
def running(command: Sequence[str], folder: Path, home: Path, variables: Mapping[str, str]) -> Iterator[str]:
    """Run the server in `folder`, and give its address once it listens. Its log and runtime files go to `home`."""
    runtime, log = home / "runtime", home / "log"
    command = [*command, "--no-browser", "--allow-root", f"--ip={HOST}"]
    environment = {**os.environ, **variables, "JUPYTER_RUNTIME_DIR": str(runtime)}
    with log.open("w") as stream, subprocess.Popen(command, cwd=folder, env=environment, stderr=stream) as server:
        try:
            deadline = time.monotonic() + SECONDS_TO_START
            while not (address := _listening_at(runtime)):
                if server.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(f"JupyterLab did not start. Its log:\n{log.read_text()}")
                time.sleep(SECONDS_BETWEEN_LOOKS)
            yield address
        finally:
            server.terminate()


def _listening_at(runtime: Path) -> str | None:
    """The server's address, or None so far. Jupyter writes the address down before it opens the port."""
    for path in runtime.glob("jpserver-*.json"):
        try:
            announced = json.loads(path.read_text())
            socket.create_connection((HOST, announced["port"])).close()
        except (json.JSONDecodeError, ConnectionRefusedError):
            return None
        return str(announced["url"])
    return None
