"""Polls a model's files, and gives each save to a worker, whose messages become the page's state."""

import json
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import NoReturn

from tpn.render.text import printable
from tpn.watch.job import Job, stamp
from tpn.watch.state import Parts, State

POLL_SECONDS = 0.05
SETTLE_SECONDS = 0.02
"""An editor may empty or move a file before it writes the new text."""
_LOST = "error: the work on this text ended without an answer, perhaps for lack of memory"


class Worker:
    """A process that imports what it needs, and then does one job at a time."""

    def __init__(self) -> None:
        self.messages: SimpleQueue[Parts | None] = SimpleQueue()
        # -P keeps the model's folder off its path. A session of its own lets one signal end its children too.
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "tpn.watch.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
            start_new_session=True,
        )
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as lines:
            for line in lines:
                if line.endswith(b"\n"):
                    self.messages.put(json.loads(line))
        self.messages.put(None)

    @property
    def is_alive(self) -> bool:
        return self._process.returncode is None and self.messages.empty()

    def begin(self, job: Job) -> None:
        assert self._process.stdin
        with suppress(OSError):  # The end of its messages says that it has died.
            pickle.dump(job, self._process.stdin)
            self._process.stdin.flush()

    def end(self) -> None:
        assert self._process.stdin
        if self._process.returncode is None:
            with suppress(OSError):
                if sys.platform == "win32":
                    self._process.kill()
                else:
                    os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
        with suppress(OSError):
            self._process.stdin.close()


class Follower:
    """Each save has an id, and each part of the page says which save it is `of`."""

    def __init__(self, job: Job, state: State) -> None:
        self._job, self._state = job, state
        self._stamps = {job.file: ""}
        self._save = ""

    def follow(self) -> NoReturn:
        """Until Ctrl-C. A save kills a busy worker, and a spare that has done its imports takes over."""
        workers: list[Worker] = []
        self._outdate()
        try:
            workers.append(Worker())
            while True:
                self._settle()
                workers[0].begin(self._job)
                if len(workers) == 1:
                    workers.append(Worker())
                is_idle = self._relay_until_saved(workers[0])
                self._outdate()
                if not (is_idle and workers[0].is_alive):
                    workers[0].end()
                    del workers[0]
        finally:
            for worker in workers:
                worker.end()

    def _outdate(self) -> None:
        self._save = os.urandom(8).hex()  # A tab may outlive this process, and meet the next.
        self._state.update(save=self._save, status="reading", file=printable(self._job.file))

    def _now(self) -> dict[str, str]:
        return {path: stamp(path) for path in self._stamps}

    def _settle(self) -> None:
        while (now := self._now()) != self._stamps:
            self._stamps = now
            time.sleep(SETTLE_SECONDS)

    def _relay_until_saved(self, worker: Worker) -> bool:
        """Says whether the job was finished by then."""
        finished = False
        while self._now() == self._stamps:
            try:
                message = worker.messages.get(timeout=POLL_SECONDS)
            except Empty:
                continue
            if message is None:
                worker.end()
                if not finished:
                    self._state.update(status="broken", errors=[_LOST])
                continue
            finished = message.get("status") in ("done", "broken")
            if stamps := message.pop("stamps", None):
                # Broken text may hide some of its includes.
                self._stamps = {**self._stamps, **stamps} if finished else stamps
            for name in message.keys() & {"verdicts", "diagram", "timeline"}:
                message[name]["of"] = self._save
            if self._now() == self._stamps:
                self._state.update(**message)
        return finished
