"""One pass in the system's Firefox. Playwright drives only its own build, so this speaks WebDriver BiDi itself."""

import json
import re
import shutil
import subprocess
import time

import pytest
from websockets.sync.client import connect

import rhythmlab

pytestmark = pytest.mark.xdist_group("browser")


class Firefox:
    def __init__(self, socket):
        self.socket = socket
        self.call("session.new", capabilities={})
        self.context = self.call("browsingContext.create", type="tab")["context"]

    def call(self, method, **params):
        self.socket.send(json.dumps({"id": 1, "method": method, "params": params}))
        answer = json.loads(self.socket.recv(60))
        assert answer["type"] == "success", answer
        return answer["result"]

    def visit(self, url):
        self.call("browsingContext.navigate", context=self.context, url=url, wait="complete")

    def wait_for(self, expression):
        for _ in range(300):
            answer = self.call(
                "script.evaluate", expression=expression, target={"context": self.context}, awaitPromise=False
            )
            if answer.get("result", {}).get("value") is True:
                return
            time.sleep(0.1)
        pytest.fail(f"never true: {expression}")

    def type(self, text):
        actions = [{"type": way, "value": key} for key in text for way in ("keyDown", "keyUp")]
        self.call(
            "input.performActions", context=self.context, actions=[{"type": "key", "id": "k", "actions": actions}]
        )


@pytest.fixture
def firefox(tmp_path):
    path = shutil.which("firefox-esr") or shutil.which("firefox") or pytest.skip("install Firefox for this pass")
    (profile := tmp_path / "profile").mkdir()
    arguments = [path, "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0"]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as process:
        try:
            address = next(found[0] for line in process.stderr if (found := re.search(r"ws://127\.0\.0\.1:\d+", line)))
            with connect(f"{address}/session", proxy=None) as socket:
                yield Firefox(socket)
        finally:
            process.kill()


def test_a_beat_is_corrected_and_the_report_is_signed_and_read(firefox, server, analyzed):
    tab, enter = "\ue004", "\ue007"
    firefox.visit(server.page_of("a"))
    firefox.wait_for("document.querySelector('body[aria-busy=false] #signal[aria-busy=false]') !== null")
    firefox.type("w.v5")
    firefox.wait_for("document.activeElement.id === 'patient'")
    firefox.type(f"P-17{tab}A. Reader{enter}")
    firefox.wait_for("document.getElementById('state').textContent === 'signed'")
    assert rhythmlab.load(analyzed).summary["beat_counts"]["V"] == 1
    for url in (f"{server.base}/results/a/report.html", (analyzed / "report.html").as_uri()):
        firefox.visit(url)
        firefox.wait_for("document.querySelector('#signal[aria-busy=false]') !== null")
        firefox.type("n")
        firefox.wait_for("location.hash.startsWith('#t=') && document.body.innerText.includes('A. Reader')")
