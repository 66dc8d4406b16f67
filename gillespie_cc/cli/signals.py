"""Exiting promptly on Ctrl-C and on SIGTERM, which is how a batch system ends a job."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, NoReturn

_GRACE_SECONDS = 1.0


def exit_by_signal(number: int) -> NoReturn:
    """End the process by a signal whose handler is the default, so that a shell loop stops too."""
    if os.name == "posix":
        signal.raise_signal(number)
    os._exit(128 + number)


@contextmanager
def exit_on_signals(message: str) -> Iterator[None]:
    """On SIGINT or SIGTERM, unwind the context, print `message` and end the process.

    A timer ends the process even if a library swallows the exception or the compiler is busy. That
    is safe, because every file that the package writes survives a kill.
    """
    received: list[int] = []
    exit_lock = threading.Lock()

    def exit_now() -> None:
        exit_lock.acquire()  # the timer and the main thread may both get here
        with suppress(OSError, ValueError, RuntimeError):
            print(message, file=sys.stderr, flush=True)
        exit_by_signal(received[0])

    def handle(number: int, _: Any) -> None:
        if received:
            return
        received.append(number)
        for handled in previous:  # only the main thread may reset handlers, not the timer
            signal.signal(handled, signal.SIG_DFL)
        # A finaliser that the exception interrupts would otherwise print a traceback.
        sys.unraisablehook = lambda _: None
        threading.Timer(_GRACE_SECONDS, exit_now).start()
        raise KeyboardInterrupt

    is_main_thread = threading.current_thread() is threading.main_thread()
    previous = {
        number: signal.getsignal(number)
        for number in (signal.SIGINT, signal.SIGTERM)
        if is_main_thread and signal.getsignal(number) not in (signal.SIG_IGN, None)
    }
    try:
        for number in previous:
            signal.signal(number, handle)
        yield
    finally:
        if received:
            exit_now()
        for number, handler in previous.items():
            signal.signal(number, handler)
