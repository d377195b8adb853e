"""Keeps child processes running, and ends them all."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

LEASH = Path(__file__).with_name("leash.py")
BAD_USE = 2
# A child that dies this often, each time this soon after its start, will not recover.
QUICK_DEATHS = 5
QUICK_SECONDS = 10.0


@dataclass(eq=False)
class Child:
    name: str
    command: Sequence[str]
    log: Path
    environment: Mapping[str, str] = field(default_factory=dict)
    process: "subprocess.Popen[bytes] | None" = None
    # Whether the supervisor keeps it running.
    wanted: bool = True
    started: float = 0.0
    quick_deaths: int = 0

    def send(self, number: int) -> None:
        if self.process:
            self.process.send_signal(number)

    def halt(self, number: int = signal.SIGTERM) -> int:
        """Ends it until `resume`, and returns its exit status."""
        self.wanted = False
        self.send(number)
        return self.process.wait() if self.process else 0

    def resume(self) -> None:
        self.process, self.quick_deaths, self.wanted = None, 0, True

    def last_words(self) -> str:
        line = (self.log.read_text(errors="replace").strip().splitlines() or [""])[-1]
        with suppress(ValueError, KeyError, TypeError):
            entry = json.loads(line)
            return " ".join([entry["message"], *entry.get("error", "").splitlines()[-1:]])
        return line


class Supervisor:
    """Every child is started from one thread, because the leash ties a child to the thread that started it."""

    def __init__(self, notify: Callable[[str], None]) -> None:
        self.children: list[Child] = []
        # Why a child cannot be kept running, once one cannot.
        self.failure = ""
        self._notify = notify
        self._lock = threading.Lock()
        self._ended = threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def add(self, child: Child) -> Child:
        self.children.append(child)
        return child

    def stop(self, children: Sequence[Child], seconds: float) -> None:
        """Asks these children to end, and kills those that take longer."""
        with self._lock:
            for child in children:
                child.wanted = False
                child.send(signal.SIGTERM)
                child.send(signal.SIGCONT)
        give_up = time.monotonic() + seconds
        for process in (child.process for child in children if child.process):
            try:
                process.wait(max(0.0, give_up - time.monotonic()))
            except subprocess.TimeoutExpired:
                process.kill()
                process.wait()

    def close(self) -> None:
        self.stop(self.children, 0)
        self._ended.set()

    def _watch(self) -> None:
        while not self._ended.wait(0.02):
            with self._lock:
                for child in self.children:
                    self._tend(child)

    def _tend(self, child: Child) -> None:
        status = child.process.poll() if child.process else None
        if not child.wanted or (child.process and status is None):
            return
        if status is not None:
            # A signal from outside says nothing about whether the child can run.
            by_itself = status not in (0, -signal.SIGKILL, -signal.SIGTERM)
            quick = by_itself and time.monotonic() - child.started < QUICK_SECONDS
            child.quick_deaths = child.quick_deaths + 1 if quick else 0
            if status == BAD_USE or child.quick_deaths >= QUICK_DEATHS:
                child.wanted, self.failure = False, f"{child.name} cannot run: {child.last_words()}"
                return
            self._notify(f"{child.name} ended with status {status}, and starts again.")
        with child.log.open("ab") as log:
            child.started = time.monotonic()
            # In a group of its own, Ctrl-C does not reach it, and the children can be stopped in order.
            child.process = subprocess.Popen(
                [sys.executable, "-IS", str(LEASH), str(os.getpid()), *child.command],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=child.environment,
                process_group=0,
            )
