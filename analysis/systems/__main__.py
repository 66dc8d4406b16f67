"""Run the tests on Python for Windows under Wine, or on Python for aarch64 under qemu.

Further arguments go to pytest. Unless they name tests, Windows runs all, and aarch64 those of the
engine, since emulating a processor is slow.
"""

import argparse

from .environments import ROOT, SYSTEMS, install, missing_programs, run

_DEFAULT_TESTS = {"windows": ["tests"], "aarch64": ["tests/compiler", "tests/kernel"]}


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m analysis.systems", description=__doc__)
    parser.add_argument("system", choices=SYSTEMS)
    arguments, of_pytest = parser.parse_known_args(argv)
    system = SYSTEMS[arguments.system]
    if missing := missing_programs(system):
        parser.error("\n".join(missing))
    python = install(system, ROOT / "build" / arguments.system)
    tests = " ".join(_DEFAULT_TESTS[arguments.system])
    run(*python, "-m", "pytest", "-q", "-o", f"testpaths={tests}", *of_pytest)


if __name__ == "__main__":
    main()
