"""Ending promptly on Ctrl-C and on SIGTERM, which is how a batch system ends a job."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

_GRACE_SECONDS = 1.0


@contextmanager
def stoppable(message: str) -> Iterator[None]:
    """A signal unwinds the context, prints `message` and ends the process.

    It ends even if a library swallows the exception or the compiler is still busy. That is safe,
    as all that we write survives a kill.
    """
    received: list[int] = []
    leaving = threading.Lock()

    def leave() -> None:
        leaving.acquire()
        with suppress(OSError, ValueError, RuntimeError):
            print(message, file=sys.stderr, flush=True)
        if received[0] == signal.SIGTERM:
            os.kill(os.getpid(), signal.SIGTERM)  # so that the parent sees the true cause
        os._exit(128 + received[0])

    def stop(number: int, _: Any) -> None:
        if received:
            return
        received.append(number)
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        threading.Timer(_GRACE_SECONDS, leave).start()
        raise KeyboardInterrupt

    in_charge = threading.current_thread() is threading.main_thread()
    previous = {
        number: signal.signal(number, stop)
        for number in (signal.SIGINT, signal.SIGTERM)
        if in_charge and signal.getsignal(number) not in (signal.SIG_IGN, None)
    }
    try:
        yield
    finally:
        if received:
            leave()
        for number, handler in previous.items():
            signal.signal(number, handler)
