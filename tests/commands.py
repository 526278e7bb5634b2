"""Running the command line as a user does."""

import subprocess
import sys
from pathlib import Path


def humotion_command(*arguments, cwd=None, timeout=400):
    command = [str(Path(sys.executable).with_name("humotion")), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, cwd=cwd, timeout=timeout, check=False)
