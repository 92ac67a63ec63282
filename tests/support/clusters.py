"""Real Dask processes on the loopback interface, each with the tpn that a test gives it."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import tpn

OURS = Path(tpn.__file__).parent.parent
ROOT = Path(__file__).parents[2]


def dying(poll):
    os._exit(1)


def surviving(poll):
    return "done"


class Processes:
    """A scheduler that has no tpn, and the workers that are added. Leaving the block kills them."""

    def __init__(self, folder, **environment):
        self.environment = os.environ | environment
        self.folder, self.file, self.started = folder, folder / "scheduler.json", []
        self.scheduler = self._start(None, "scheduler", "--port", "0")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.started:
            process.kill()
            process.wait()

    def add_worker(self, root=OURS, *flags):
        """`root` is the folder that holds its tpn, or None."""
        own = ("--nthreads", "1", "--no-nanny", "--local-directory", self.folder)
        return self._start(root, "worker", *own, *flags)

    def address(self, workers):
        """The scheduler's, once it has this many workers."""
        import distributed

        deadline = time.monotonic() + 60
        while not (self.file.exists() and self.file.read_text().endswith("}")):
            assert time.monotonic() < deadline, "the scheduler did not start"
            time.sleep(0.05)
        address = json.loads(self.file.read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=60)
        return address

    def _start(self, root, *arguments):
        hide = "" if root else "import sys; sys.modules['tpn'] = None; "
        program = f"{hide}from dask.__main__ import main; main()"
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-c", program, *arguments, *local, "--scheduler-file", self.file]
        environment = self.environment | {"PYTHONPATH": os.pathsep.join(map(str, [root or OURS, ROOT]))}
        self.started.append(
            subprocess.Popen(command, cwd=self.folder, env=environment, stderr=subprocess.DEVNULL)
        )
        return self.started[-1]
