"""Runs the command as `python -m amsa`, for when it is not on the PATH."""

import os
import signal
import subprocess
import sys

from amsa import find_command

command = [str(find_command()), *sys.argv[1:]]
if sys.platform == "win32":
    # Windows has no exec. The command gets Ctrl-C too, and may have a device to restore.
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.run(command, check=False).returncode)
else:
    os.execv(command[0], command)
