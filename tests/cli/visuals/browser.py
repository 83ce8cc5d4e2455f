"""Opens a page in headless Chromium, runs a script in it, and prints what happened as JSON.

Usage: browser.py PAGE WIDTH light|dark EXPRESSION

It speaks the DevTools protocol over a pipe, so it needs no driver and no port. The script can
`await devtools(method, params)` to send a command of that protocol, such as a real click.
"""

import json
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

Json = dict[str, Any]

TIMEOUT_SECONDS = 120

DEVTOOLS = """
globalThis.devtools = (method, params) => new Promise((done) => {
    globalThis.answer = done;
    ask(JSON.stringify({ method, params }));
});
"""


class Browser:
    def __init__(self, profile: str) -> None:
        flags = [
            "--headless",
            "--disable-gpu",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--no-proxy-server",
            "--host-resolver-rules=MAP * ~NOTFOUND",
            "--remote-debugging-pipe",
            f"--user-data-dir={profile}",
        ]
        # Chromium refuses to start its sandbox as root.
        if os.geteuid() == 0:
            flags.append("--no-sandbox")
        # It takes commands on descriptor 3, and answers on 4.
        launcher = 'exec chromium "$@" 3<&0 4>&1 </dev/null >&2'
        self.process = subprocess.Popen(
            ["sh", "-c", launcher, "sh", *flags],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
        )
        self.events: list[Json] = []
        self.session: Json = {}
        self.unread = b""
        self.sent = 0

    def receive(self) -> Json:
        assert self.process.stdout
        while b"\0" not in self.unread:
            chunk = os.read(self.process.stdout.fileno(), 1 << 16)
            if not chunk:
                sys.exit("Chromium ended early")
            self.unread += chunk
        text, self.unread = self.unread.split(b"\0", 1)
        message: Json = json.loads(text)
        if "method" in message:
            self.events.append(message)
        return message

    def send(self, method: str, params: Json) -> int:
        assert self.process.stdin
        self.sent += 1
        command = {"id": self.sent, "method": method, "params": params, **self.session}
        self.process.stdin.write(json.dumps(command).encode() + b"\0")
        self.process.stdin.flush()
        return self.sent

    def call(self, method: str, /, **params: object) -> Json:
        number = self.send(method, params)
        while (answer := self.receive()).get("id") != number:
            if answer.get("method") == "Runtime.bindingCalled":
                asked = json.loads(answer["params"]["payload"])
                told = json.dumps(self.call(asked["method"], **asked["params"]))
                self.send("Runtime.evaluate", {"expression": f"answer({told})"})
        if "error" in answer:
            sys.exit(f"{method}: {answer['error']}")
        result: Json = answer["result"]
        return result

    def seen(self, *methods: str) -> list[Json]:
        return [event["params"] for event in self.events if event["method"] in methods]


def visit(browser: Browser, url: str, width: int, scheme: str, script: str) -> Json:
    target = browser.call("Target.createTarget", url="about:blank")
    browser.session = browser.call("Target.attachToTarget", flatten=True, **target)
    for domain in ["Page", "Runtime", "Log", "Network"]:
        browser.call(f"{domain}.enable")
    browser.call(
        "Emulation.setDeviceMetricsOverride",
        width=width,
        height=800,
        deviceScaleFactor=1,
        mobile=False,
    )
    preference = {"name": "prefers-color-scheme", "value": scheme}
    browser.call("Emulation.setEmulatedMedia", features=[preference])
    browser.events.clear()
    browser.call("Page.navigate", url=url)
    while not browser.seen("Page.loadEventFired"):
        browser.receive()
    browser.call("Runtime.addBinding", name="ask")
    browser.call("Runtime.evaluate", expression=DEVTOOLS)
    outcome = browser.call(
        "Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True
    )
    if "exceptionDetails" in outcome:
        sys.exit(f"the script failed: {outcome}")
    urls = [it["request"]["url"] for it in browser.seen("Network.requestWillBeSent")]
    return {
        "value": outcome["result"].get("value"),
        "requests": [it for it in urls if it != url and not it.startswith("data:")],
        "console": browser.seen(
            "Runtime.consoleAPICalled", "Runtime.exceptionThrown", "Log.entryAdded"
        ),
    }


def main() -> None:
    page, width, scheme, script = sys.argv[1:]
    signal.signal(signal.SIGALRM, lambda *_: sys.exit("Chromium did not answer"))
    signal.alarm(TIMEOUT_SECONDS)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        browser = Browser(profile)
        try:
            url = Path(page).resolve().as_uri()
            print(json.dumps(visit(browser, url, int(width), scheme, script)))
        finally:
            browser.process.terminate()
            browser.process.wait()


if __name__ == "__main__":
    main()
