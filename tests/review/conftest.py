import subprocess
import sys

import pytest
from helpers import command, write_csv


class Server:
    """The command itself, on a free port of the loopback."""

    def __init__(self, folder):
        self.folder = folder
        self.start()

    def start(self):
        arguments = [sys.executable, "-m", "rhythmlab", "review", str(self.folder), "--no-browser"]
        self.process = subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True)
        self.address = next(line.strip() for line in self.process.stdout if line.startswith("http://127.0.0.1:"))
        self.base, _, self.token = self.address.partition("/?token=")

    def kill(self):
        self.process.kill()
        self.process.communicate()

    def page_of(self, name):
        return f"{self.base}/results/{name}/?token={self.token}"


@pytest.fixture
def server(tmp_path):
    yield (started := Server(tmp_path / "out"))
    started.kill()


@pytest.fixture
def analyzed(tmp_path, sinus):
    """The folder of one simulated recording's result."""
    command("analyze", write_csv(tmp_path / "a.csv", sinus), "--out", tmp_path / "out", "--epoch", 15)
    return tmp_path / "out/a"
