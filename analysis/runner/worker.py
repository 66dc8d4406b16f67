"""The process that runs one job. It reads the job from standard input, and writes a JSON file."""

import json
import os
import pickle
import signal
import sys
import threading
import traceback
from pathlib import Path
from typing import Any

from .outcome import Skipped


def main(output: Path) -> None:
    # Standard input is replaced, so that no library or child process reads from the pipe.
    pipe = os.fdopen(os.dup(0), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    sys.path[:], pickled_job = pickle.load(pipe)
    threading.Thread(target=_end_with_parent, args=[pipe.fileno()], daemon=True).start()
    fields: dict[str, Any]
    try:
        fields = {"value": pickle.loads(pickled_job)()}
    except Skipped as reason:
        fields = {"skipped": str(reason)}
    except Exception:
        fields = {"error": traceback.format_exc()}
    fields["peak_memory"] = _peak_memory()
    output.write_text(json.dumps(fields, default=_plain), "utf-8")


def _plain(value: Any) -> Any:
    """NumPy's scalars become Python's, and anything else that JSON lacks becomes text."""
    return value.item() if hasattr(value, "item") else str(value)


def _end_with_parent(pipe: int) -> None:
    """The pipe closes when the parent ends, even if it is killed."""
    os.read(pipe, 1)
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(1)


def _peak_memory() -> int:
    """Return the most resident bytes of this process or one of its children, or 0 on Windows."""
    if sys.platform == "win32":
        return 0
    import resource

    usages = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    peak = max(usage.ru_maxrss for usage in usages)
    return peak if sys.platform == "darwin" else 1024 * peak


if __name__ == "__main__":
    main(Path(sys.argv[1]))
