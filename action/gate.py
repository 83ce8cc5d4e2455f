"""Runs the gate for action.yml, publishes its verdict, and exits with the gate's exit code.

Inputs arrive as environment variables and are passed on as argument lists, never through a shell.
"""

from __future__ import annotations

import json
import os
import secrets
import shlex
import shutil
import subprocess
import sys
import tempfile
import traceback
import venv
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, quote, urlsplit

BAD_INPUT = 2
# The exit codes of `record` with a verdict: pass or inconclusive, regression, strict inconclusive.
RECORDED = (0, 1, 3)
# GitHub refuses a comment of more than 65,536 characters.
LONGEST_SUMMARY = 60_000
GH_SECONDS = 120
REPORTS = ("gate.json", "report.html", "summary.md")


class Failure(Exception):
    """The gate could not reach a verdict. The message gives the reason."""


def action_input(name: str) -> str:
    return os.environ.get(f"INPUT_{name}", "").strip()


def arguments(name: str) -> list[str]:
    try:
        # shlex would treat the newline after a backslash as an argument.
        return shlex.split(action_input(name).replace("\\\n", ""))
    except ValueError as error:
        raise Failure(f"{name.lower().replace('_', '-')} cannot be split: {error}") from error


def run(command: list[str], *, is_quiet: bool = False) -> int:
    """Runs a program with workflow commands turned off, as a name in a capture could forge one."""
    output = subprocess.DEVNULL if is_quiet else None
    token = secrets.token_hex(16)
    environment = {key: value for key, value in os.environ.items() if key != "GH_TOKEN"}
    print(f"::stop-commands::{token}", flush=True)
    try:
        return subprocess.run(
            command, env=environment, stdout=output, stderr=subprocess.STDOUT, check=False
        ).returncode
    finally:
        print(f"\n::{token}::", flush=True)


def find_amsa(scratch: Path) -> str:
    if not action_input("INSTALL") and (found := shutil.which("amsa")):
        return found
    wanted = action_input("INSTALL") or str(Path(__file__).resolve().parent.parent)
    # Use symlinks, as `python -m venv` does, because Apple's Python cannot be copied.
    venv.create(scratch / "venv", with_pip=True, symlinks=os.name != "nt")
    programs = scratch / "venv" / ("Scripts" if os.name == "nt" else "bin")
    if run([str(programs / "python"), "-m", "pip", "install", "--quiet", "--", wanted]) != 0:
        raise Failure("amsa could not be installed; put it on the PATH, or correct `install`")
    return str(programs / "amsa")


def judge(scratch: Path, report: Path) -> tuple[int, str]:
    """Writes the report, and returns the gate's exit code and verdict."""
    baseline, candidate, package = map(action_input, ("BASELINE", "CANDIDATE", "PACKAGE"))
    if not baseline or not candidate:
        raise Failure("set both `baseline` and `candidate`")
    if not package and any(it.lower().endswith(".apk") for it in (baseline, candidate)):
        raise Failure("set `package` too, so that the APKs can be recorded")
    gate_arguments, record_arguments = arguments("GATE_ARGUMENTS"), arguments("RECORD_ARGUMENTS")
    if record_arguments and not package:
        print("::warning::Without `package` nothing is recorded, so `record-arguments` is ignored.")
    amsa = find_amsa(scratch)
    # Check this first, so that an old amsa does not waste a long recording.
    if run([amsa, "gate", "-o", "a.md", "-o", "b.md", "--help"], is_quiet=True) == BAD_INPUT:
        raise Failure("this action needs a newer amsa; upgrade it, or correct `install`")
    builds = [f"--baseline={baseline}", f"--candidate={candidate}"]
    if package:
        recording = str(scratch / "recording")
        apks = [f"--baseline-apk={baseline}", f"--candidate-apk={candidate}", "--until-decided"]
        record = [amsa, "record", *apks, "-o", recording, *record_arguments, "--", package]
        if run(record) not in RECORDED:
            raise Failure("the recording failed; see the job's log")
        builds = [f"--candidate={recording}"]
    outputs = [f"--output={report / name}" for name in REPORTS]
    code = run([amsa, "gate", *builds, *gate_arguments, *outputs])
    for name in REPORTS:
        if not (report / name).exists():
            raise Failure(f"amsa did not write {name}; see the job's log")
    answer = json.loads((report / "gate.json").read_text(encoding="utf-8"))
    return code, "error" if answer["error"] else answer["verdict"]


def report_failure(report: Path, reason: str) -> tuple[int, str]:
    """Writes a summary of the failure, which replaces an earlier push's verdict in the comment."""
    print(f"::error::{reason}")
    text = f"## App startup: no verdict\n\nThe gate did not finish: {reason}.\n"
    (report / "summary.md").write_text(text, encoding="utf-8")
    return BAD_INPUT, "error"


def server() -> SplitResult:
    return urlsplit(os.environ.get("GITHUB_SERVER_URL", "https://github.com"))


def should_upload() -> bool:
    choice = action_input("UPLOAD").lower() or "auto"
    if choice in ("true", "false"):
        return choice == "true"
    if choice != "auto":
        print("::warning::`upload` is not auto, true or false, so it is taken to be auto.")
    # upload-artifact takes any other host for GitHub Enterprise Server, and refuses to run there.
    host = server().hostname or ""
    if host == "github.com" or host.endswith((".ghe.com", ".localhost")):
        return True
    print("::notice::This server cannot take the artifact. The output `report` names its folder.")
    return False


def api(*words: str, body: str | None = None) -> str:
    sent = None if body is None else json.dumps({"body": body})
    command = ["gh", "api", *words, *([] if sent is None else ["--input", "-"])]
    # Without GH_HOST, gh would send a GitHub Enterprise token to github.com.
    environment = {
        **os.environ,
        "GH_HOST": server().netloc,
        "GH_ENTERPRISE_TOKEN": os.environ.get("GH_TOKEN", ""),
    }
    done = subprocess.run(
        command,
        input=sent,
        env=environment,
        capture_output=True,
        encoding="utf-8",
        check=True,
        timeout=GH_SECONDS,
    )
    return done.stdout


def own_account() -> str | None:
    """Returns the token's login, or None if the token belongs to a workflow or an app."""
    try:
        return str(json.loads(api("user"))["login"])
    except subprocess.CalledProcessError:
        return None


def is_by(comment: dict[str, Any], account: str | None) -> bool:
    author = (comment["user"] or {}).get("login", "")
    return bool(author.endswith("[bot]") if account is None else author == account)


def post_comment(summary: str, pull_request: int) -> None:
    marker = f"<!-- amsa gate: {quote(action_input('NAME'), safe='')} -->\n"
    repository, account = os.environ["GITHUB_REPOSITORY"], own_account()
    comments = f"repos/{repository}/issues/{pull_request}/comments"
    pages = json.loads(api(comments, "--paginate", "--slurp"))
    # Anyone can paste the marker, so check the author too.
    own = (
        comment["id"]
        for page in pages
        for comment in page
        if is_by(comment, account) and comment["body"].startswith(marker)
    )
    if len(summary) > LONGEST_SUMMARY:
        summary = (
            summary[:LONGEST_SUMMARY].rpartition("\n")[0]
            + "\n\nSee the job's summary for the rest."
        )
    if (earlier := next(own, None)) is None:
        api(comments, "--method", "POST", body=marker + summary)
    else:
        comment = f"repos/{repository}/issues/comments/{earlier}"
        api(comment, "--method", "PATCH", body=marker + summary)


def warn_comment_failed(reason: str) -> None:
    first_line = reason.strip().partition("\n")[0].replace("%", "%25")
    print(
        f"::warning::The comment could not be written: {first_line}. It requires gh 2.48 and the "
        "permission `pull-requests: write`, which a fork's pull request does not get."
    )


def append(variable: str, text: str) -> None:
    with open(os.environ[variable], "a", encoding="utf-8") as file:
        file.write(text)


def main() -> int:
    scratch = Path(tempfile.mkdtemp(prefix="amsa-", dir=os.environ.get("RUNNER_TEMP")))
    report = scratch / "report"
    report.mkdir()
    try:
        code, verdict = judge(scratch, report)
    except Failure as failure:
        code, verdict = report_failure(report, str(failure))
    except Exception:  # noqa: BLE001
        traceback.print_exc()
        code, verdict = report_failure(report, "the action's script failed; see the job's log")
    summary = (report / "summary.md").read_text(encoding="utf-8")
    # Older releases of GitHub Enterprise Server have no job summaries.
    if os.environ.get("GITHUB_STEP_SUMMARY"):
        append("GITHUB_STEP_SUMMARY", summary)
    upload = str(should_upload()).lower()
    append("GITHUB_OUTPUT", f"upload={upload}\nverdict={verdict}\nreport={report}\n")
    pull_request = os.environ.get("PULL_REQUEST", "")
    comment = action_input("COMMENT").lower()
    if comment not in ("true", "false"):
        print("::warning::`comment` is neither true nor false, so no comment is written.")
    if comment == "true" and pull_request.isdigit():
        try:
            post_comment(summary, int(pull_request))
        except subprocess.CalledProcessError as error:
            warn_comment_failed(error.stderr)
        # No answer from the server may replace the gate's exit code.
        except Exception as error:  # noqa: BLE001
            warn_comment_failed(str(error))
    return code


if __name__ == "__main__":
    sys.exit(main())
