"""Opens a page in headless Chromium, runs a script in it, and prints what happened as JSON.

Usage: browser.py PAGE WIDTH light|dark EXPRESSION... The script can
`await devtools(method, params)` to send a command of that protocol, such as a real click.
Before each further expression, the browser leaves the page and goes back. The last gives the value.
"""

import json
import signal
import sys
import tempfile
from pathlib import Path

sys.path.append(str(Path(__file__).parent.parent / "support"))
from chromium import Browser, Json

TIMEOUT_SECONDS = 120

DEVTOOLS = """
globalThis.devtools = (method, params) => new Promise((done) => {
    globalThis.answer = done;
    ask(JSON.stringify({ method, params }));
});
"""


def load(browser: Browser, method: str, **params: object) -> None:
    earlier = len(browser.seen("Page.loadEventFired"))
    browser.call(method, **params)
    while len(browser.seen("Page.loadEventFired")) == earlier:
        browser.receive()


def leave_and_go_back(browser: Browser) -> None:
    load(browser, "Page.navigate", url="data:text/plain,elsewhere")
    entries = browser.call("Page.getNavigationHistory")["entries"]
    load(browser, "Page.navigateToHistoryEntry", entryId=entries[-2]["id"])


def evaluate(browser: Browser, script: str) -> object:
    browser.call("Runtime.addBinding", name="ask")
    browser.call("Runtime.evaluate", expression=DEVTOOLS)
    outcome = browser.call(
        "Runtime.evaluate", expression=script, returnByValue=True, awaitPromise=True
    )
    if "exceptionDetails" in outcome:
        sys.exit(f"the script failed: {outcome}")
    return outcome["result"].get("value")


def visit(browser: Browser, url: str, width: int, scheme: str, scripts: list[str]) -> Json:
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
    load(browser, "Page.navigate", url=url)
    value = evaluate(browser, scripts[0])
    for script in scripts[1:]:
        leave_and_go_back(browser)
        value = evaluate(browser, script)
    urls = [it["request"]["url"] for it in browser.seen("Network.requestWillBeSent")]
    return {
        "value": value,
        "requests": [it for it in urls if it != url and not it.startswith("data:")],
        "console": browser.seen(
            "Runtime.consoleAPICalled", "Runtime.exceptionThrown", "Log.entryAdded"
        ),
    }


def main() -> None:
    page, width, scheme, *scripts = sys.argv[1:]
    signal.signal(signal.SIGALRM, lambda *_: sys.exit("Chromium did not answer"))
    signal.alarm(TIMEOUT_SECONDS)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        browser = Browser(profile)
        try:
            url = Path(page).resolve().as_uri()
            print(json.dumps(visit(browser, url, int(width), scheme, scripts)))
        finally:
            browser.process.terminate()
            browser.process.wait()


if __name__ == "__main__":
    main()
