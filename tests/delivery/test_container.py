"""The Dockerfile's start command and health check, run on loopback without a Docker engine."""

import json
import os
import re
import shlex
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

DOCKERFILE = (Path(__file__).parents[2] / "Dockerfile").read_text().replace("\\\n", " ")
FINAL_STAGE = DOCKERFILE.rpartition("\nFROM ")[2]
START = "from pswbpp_core.cli import main; main()"
# Runs the same command up to its greeting, which is where Streamlit looks up addresses, but opens no socket.
GREET = f"""
from streamlit import net_util
from streamlit.web import bootstrap

net_util.get_internal_ip = net_util.get_external_ip = lambda: print("looked up")
bootstrap.run = lambda *arguments, **options: bootstrap._print_url(False)
{START}
"""


def instruction(name):
    return re.search(rf"^{name} (.*)", FINAL_STAGE, re.MULTILINE)[1]


@pytest.fixture
def environment():
    settings = dict(pair.split("=", 1) for pair in shlex.split(instruction("ENV")))
    return {**os.environ, **settings, "PATH": os.environ["PATH"]}


@pytest.fixture
def arguments():
    program, *rest = json.loads(instruction("CMD"))
    assert program == "pswbpp"
    return rest


def test_the_user_is_not_root():
    assert int(instruction("USER")) > 0


def test_starting_on_every_interface_looks_up_no_address(environment, arguments, tmp_path):
    command = [sys.executable, "-c", GREET, *arguments]
    greeting = subprocess.run(command, env=environment, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    assert "http://localhost:" in greeting
    assert "looked up" not in greeting


def test_the_health_check_passes_only_while_the_app_runs(environment, arguments, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as free:
        environment |= {"STREAMLIT_SERVER_ADDRESS": "127.0.0.1", "STREAMLIT_SERVER_PORT": str(free.getsockname()[1])}
    _, *check = json.loads(instruction("HEALTHCHECK").partition("CMD")[2])

    def healthy():
        return subprocess.run([sys.executable, *check], env=environment, capture_output=True).returncode == 0

    with subprocess.Popen([sys.executable, "-c", START, *arguments], env=environment, cwd=tmp_path) as server:
        try:
            for _ in range(240):
                if healthy() or server.poll() is not None:
                    break
                time.sleep(0.5)
            assert healthy()
        finally:
            server.kill()
    assert not healthy()
