"""Store a scenario's results, and a run of it stopped half way, for later releases to open.

At a release: python tests/runs/stored/keep.py tests/runs/stored/VERSION/NAME
"""

import sys
from contextlib import suppress
from pathlib import Path

from phreatic.runs import run


def stop_half_way(task, done, total):
    if task == "Running" and 2 * done > total:
        raise KeyboardInterrupt


def keep(folder):
    """`run` refuses a folder that holds results, so nothing is ever stored anew."""
    run(folder, folder / "finished", report=False)
    with suppress(KeyboardInterrupt):
        run(folder, folder / "stopped", report=False, progress=stop_half_way)
    if not (folder / "stopped/unfinished-run/checkpoint.npz").is_file():
        sys.exit("The run was too short to be stopped. Give it three months.")


if __name__ == "__main__":
    keep(Path(sys.argv[1]))
