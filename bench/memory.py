"""Watches this process's memory."""

import os
import subprocess
import threading
from collections.abc import Callable


def peak_while(work: Callable[[], object]) -> float:
    """Gives the most MiB that the process held while it did the work, from a sample each second."""
    done, sizes = threading.Event(), [_resident_mib()]

    def watch() -> None:
        while not done.wait(1):
            sizes.append(_resident_mib())

    threading.Thread(target=watch, daemon=True).start()
    try:
        work()
    finally:
        done.set()
    return max(*sizes, _resident_mib())


def _resident_mib() -> float:
    return int(subprocess.check_output(["ps", "-o", "rss=", "-p", str(os.getpid())])) / 1024
