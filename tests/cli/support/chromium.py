"""Headless Chromium, which can reach only loopback.

It speaks the DevTools protocol over a pipe, so it needs no driver and no port.
"""

import json
import os
import subprocess
import sys
from typing import Any

Json = dict[str, Any]


class Browser:
    def __init__(self, profile: str) -> None:
        flags = [
            "--headless",
            "--disable-gpu",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--no-proxy-server",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
            "--remote-debugging-pipe",
            "--window-size=1600,1300",
            f"--user-data-dir={profile}",
        ]
        # Chromium refuses to start its sandbox as root.
        if os.geteuid() == 0:
            flags.append("--no-sandbox")
        # It takes commands on descriptor 3, and answers on 4.
        launcher = 'exec chromium "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1'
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
