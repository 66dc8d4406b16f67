import gc
import subprocess
import sys

import hypothesis
import pytest

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis.settings.load_profile("seeded")

_COMPILE = (
    "import gillespie_cc as g, sys; "
    "g.simulate('full', {'run': dict(method=sys.argv[1], lineages=1, generations=1, burn_in=0)})"
)


def pytest_sessionstart(session):
    """Compile the kernels once and side by side, before parallel workers each would."""
    if session.config.getoption("numprocesses", None) and not hasattr(
        session.config, "workerinput"
    ):
        commands = [[sys.executable, "-c", _COMPILE, name] for name in ("ssa", "tau", "mean-field")]
        for process in [subprocess.Popen(command) for command in commands]:
            process.wait()


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    """Imported modules last to the end, so the garbage collector need not search them."""
    gc.disable()
    try:
        return (yield)
    finally:
        gc.freeze()
        gc.enable()
