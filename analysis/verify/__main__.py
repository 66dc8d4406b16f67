"""Run the verification suite and print its tables.

The same command resumes an interrupted run. The exit status is 1 if a check or a part fails, 3 if
none fails but a part had to be skipped, and else 0.
"""

import sys
from collections import Counter

from gillespie_cc.batch.quotas import available_cores, available_memory

from ..manual.pages import DOCS, fill, table
from ..options import parse_options
from ..runner.durations import duration_of, record_part, record_run
from ..runner.outcome import PartResult
from ..runner.schedule import Run
from .check import Check
from .dynamics import beta_law, delayed_births, flow, linear_growth, run_out, switching
from .exact import closed_forms, dsmts, formulas_and_genes, master_equation, multinomial
from .independent import other_simulator, references
from .inference import coverage, fitting, fitting_conflicts, fitting_targets
from .inheritance import added_size, ensembles, euler_lotka, partition_errors
from .manual_table import update_manual
from .methods import agreement, differential, exact_steps, large_systems
from .pieces import Part, jobs_of
from .sbml import libroadrunner, random_trials, semantic_suite
from .settings import keys, pairs, printed

PARTS: dict[str, Part] = {
    "master-equation": master_equation.checks,
    "multinomial": multinomial.checks,
    "births": formulas_and_genes.births,
    "telegraph": formulas_and_genes.telegraph,
    "replicating-gene": formulas_and_genes.replicating_gene,
    "added-size": added_size.checks,
    "partition": partition_errors.checks,
    "euler-lotka": euler_lotka.checks,
    "ensembles": ensembles.checks,
    "linear-growth": linear_growth.checks,
    "switching": switching.checks,
    "beta-law": beta_law.checks,
    "delayed-births": delayed_births.checks,
    "flow": flow.checks,
    "run-out": run_out.checks,
    "agreement": agreement.checks,
    "dsmts": dsmts.exact,
    "outside": other_simulator.checks,
    "noise": references.noise,
    "limit-cycles": references.limit_cycles,
    "closed-forms": closed_forms.checks,
    "convergence": large_systems.convergence,
    "leaping": large_systems.leaping,
    "random-networks": differential.stochastic,
    "large-networks": differential.large,
    "exact-steps": exact_steps.checks,
    "leap-tolerance": differential.tolerance,
    "random-equations": differential.mean_field,
    "random-dynamics": differential.dynamics,
    "pairs": pairs.checks,
    "keys": keys.checks,
    "printed": printed.checks,
    "coverage": coverage.checks,
    "dsmts-leaping": dsmts.leaping,
    "sbml-supported": semantic_suite.supported,
    "sbml-beyond": semantic_suite.beyond,
    "sbml-odd": semantic_suite.odd,
    "biomodels": libroadrunner.biomodels,
    "sbml-export": libroadrunner.export,
    "sbml-random": random_trials.imports,
    "sbml-dynamics": random_trials.dynamic_imports,
    "sbml-round-trip": random_trials.round_trips,
    "fitting": fitting.checks,
    "fitting-targets": fitting_targets.checks,
    "fitting-conflicts": fitting_conflicts.checks,
}
# These start first, until the jobs' own durations have been measured.
_LONGEST = (
    *("random-networks", "fitting", "fitting-targets", "fitting-conflicts", "printed", "sbml-odd"),
    *("sbml-dynamics", "sbml-round-trip", "random-dynamics", "pairs", "sbml-random", "keys"),
)
_MEMORY_PER_WORKER = 4e9  # bytes


def main(argv: list[str] | None = None) -> int:
    options = parse_options(
        "verify", __doc__, PARTS, argv, docs_by_part=True, folder="output/verify", resumes=True
    )
    page = DOCS / "verification.md"
    verdicts: Counter[str] = Counter()
    failures: list[str] = []

    def report(result: PartResult) -> None:
        checks = [Check(*fields) for value in result.values for fields in value]
        verdicts.update(check.verdict for check in checks)
        failures.extend(f"{result.name}: {c.case}" for c in checks if c.verdict == "FAIL")
        title = str(PARTS[result.name].__doc__).splitlines()[0]
        errors = [outcome.error.splitlines()[-1] for outcome in result.outcomes if outcome.error]
        # A part with an error must not keep an earlier row that says that it passed.
        checks += [Check("error", error.replace("|", "\\|"), "none", False) for error in errors]
        if checks:
            rows = [(c.case, c.measured, c.threshold, c.verdict) for c in checks]
            details = table(("Case", "Measured", "Threshold", ""), rows)
            print(f"### {result.name}: {title} ({result.seconds:.0f} s)\n\n{details}\n", flush=True)
        if checks and options.docs:
            update_manual(page, result.name, title, checks, PARTS)
            record_part(page, result, PARTS)
            if result.name == "coverage":
                fill(page, {"coverage": coverage.overview(checks)})

    names = dict.fromkeys(name for name in (*_LONGEST, *PARTS) if name in options.parts)
    workers = int(max(min(available_cores(), available_memory() / _MEMORY_PER_WORKER), 1))
    run = Run(
        {name: jobs_of(PARTS[name], options.quick) for name in names}, options, workers=workers
    )
    run.execute(report)
    if options.docs and not options.chosen:
        record_run(page, run)
    print(duration_of(run))
    print(f"{verdicts['pass']} checks passed and {verdicts['FAIL']} failed.", *failures, sep="\n  ")
    return run.conclude(has_failed=bool(failures))


if __name__ == "__main__":
    sys.exit(main())
