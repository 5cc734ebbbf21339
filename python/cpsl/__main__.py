"""The `cpsl` command of the wheel, which hands over to the program."""

import os
import signal
import subprocess
import sys

from ._process import program


def main() -> None:
    path = program()
    if sys.platform == "win32":
        # Windows cannot replace a process. Ctrl-C reaches both, and the program has results to write.
        signal.signal(signal.SIGINT, lambda *_: None)
        sys.exit(subprocess.call([path, *sys.argv[1:]]))
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and the program would inherit that
    os.execv(path, [path, *sys.argv[1:]])


if __name__ == "__main__":
    main()
