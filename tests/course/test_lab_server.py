"""The starter of JupyterLab, on stand-ins that are slow or broken."""

import socket
import sys
from urllib.parse import urlsplit

import pytest

from tools import lab_server

LISTENS_LATE = """
import json, os, pathlib, socket, time
server = socket.socket()
server.bind(("127.0.0.1", 0))
port = server.getsockname()[1]
runtime = pathlib.Path(os.environ["JUPYTER_RUNTIME_DIR"])
runtime.mkdir()
(runtime / "jpserver-1.json").write_text(json.dumps({"port": port, "url": f"http://127.0.0.1:{port}/"}))
time.sleep(1)
server.listen()
time.sleep(600)
"""


def test_the_address_is_given_only_when_the_server_listens(tmp_path):
    with lab_server.running([sys.executable, "-c", LISTENS_LATE], tmp_path, tmp_path, {}) as address:
        parts = urlsplit(address)
        with socket.socket() as client:
            assert client.connect_ex((parts.hostname, parts.port)) == 0


def test_a_server_that_dies_is_reported_with_its_log(tmp_path):
    command = [sys.executable, "-c", "raise SystemExit('no free port')"]
    with pytest.raises(RuntimeError, match="no free port"), lab_server.running(command, tmp_path, tmp_path, {}):
        pass
