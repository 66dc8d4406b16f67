"""Run the verification suite, print its tables, and exit with 1 if a check fails."""

import argparse
import sys
from collections import Counter

from ..markdown import table
from . import closed_forms, dsmts, large_systems, master_equation, outside, references

PARTS = {
    "master-equation": master_equation.checks,
    "dsmts": dsmts.exact,
    "outside": outside.checks,
    "noise": references.noise,
    "limit-cycles": references.limit_cycles,
    "closed-forms": closed_forms.checks,
    "convergence": large_systems.convergence,
    "leaping": large_systems.leaping,
    "dsmts-leaping": dsmts.leaping,
}


def main(argv: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m analysis.verify", description=__doc__)
    parser.add_argument("--only", action="append", choices=PARTS, help="run this part alone")
    parser.add_argument("--quick", action="store_true", help="fewer and smaller cases")
    arguments = parser.parse_args(argv)
    verdicts: Counter[str] = Counter()
    for name in arguments.only or PARTS:
        checks = list(PARTS[name](arguments.quick))
        verdicts.update(check.verdict for check in checks)
        rows = [(check.case, check.measured, check.threshold, check.verdict) for check in checks]
        title = str(PARTS[name].__doc__).replace("v*", "v\\*")
        print(f"### {title}\n\n{table(('Case', 'Measured', 'Threshold', ''), rows)}\n", flush=True)
    print(f"{verdicts['pass']} checks passed and {verdicts['FAIL']} failed.")
    return 1 if verdicts["FAIL"] else 0


if __name__ == "__main__":
    sys.exit(main())
