"""Stands in for amsa, and fails in the way that its captures name. It logs to FAULTS_FOLDER."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path


def own_executor() -> int:
    """The nearest ancestor that is a Spark executor."""
    pid = os.getppid()
    while pid > 1:
        ps = ["ps", "-ww", "-o", "ppid=", "-o", "args=", "-p", str(pid)]
        parent, command = subprocess.check_output(ps, text=True).split(maxsplit=1)
        if "CoarseGrainedExecutorBackend" in command:
            return pid
        pid = int(parent)
    raise LookupError("no executor started this process")


if __name__ == "__main__":
    records = Path(os.environ["FAULTS_FOLDER"])
    batch = json.loads(Path(sys.argv[sys.argv.index("--batch") + 1]).read_text())
    contents = [Path(file).read_bytes() for file, _ in batch]
    with (records / "batches").open("a") as batches:
        batches.write(f"{len(contents)} {sum(map(len, contents))}\n")
    if b"kill the executor once" in contents and not (records / "killed").exists():
        executor = own_executor()
        (records / "killed").write_text(str(executor))
        os.kill(executor, signal.SIGKILL)
    if b"crash" in contents:
        os.kill(os.getpid(), signal.SIGKILL)
    if b"hang" in contents:
        signal.pause()
    os.execv(os.environ["REAL_AMSA"], ["amsa", *sys.argv[1:]])
