"""One run, from its configuration to its rows."""

import sys
from collections.abc import Iterator
from pathlib import Path

from tqdm import tqdm

from ..config import Config
from ..lineages.assemble import assemble
from ..model.estimate import estimate
from ..store import Chunk, write_run


def simulated_rows(config: Config, workers: int | None, progress: bool) -> Iterator[Chunk]:
    from ..lineages.perform import prepare
    from .local import outcomes_in_order, worker_count

    def announce() -> None:
        if progress:
            print(f"Compiling the {config.run.method} kernel; this happens once.", file=sys.stderr)

    workers = worker_count(workers)
    prepare(config, announce)
    total = round(estimate(config).simulated_cells)
    with tqdm(total=total, unit=" cells", disable=not progress) as bar:
        yield from assemble(outcomes_in_order(config, workers, bar.update))


def run_to_file(
    config: Config, path: Path, *, workers: int | None, force: bool, progress: bool
) -> None:
    write_run(path, config.to_plain(), simulated_rows(config, workers, progress), force=force)
