"""Running whole simulations, into memory or into a file."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path

from ..errors import InputError
from ..model.estimate import check_limits, estimate
from ..schema import Config
from ..store import Run
from ..store.output import format_size
from .background import WrittenJob
from .dispatch import dispatch
from .jobs import Job, MemoryStore
from .progress import Progress
from .quotas import available_memory
from .resources import Resources

_RESUME = "What is finished is kept, and the same command carries on from there."


def run_in_memory(
    configs: Sequence[Config], resources: Resources, receive: Callable[[int, Run], None]
) -> None:
    """Pass each run to `receive` with its index in `configs`, as soon as it is complete."""
    sizes = [check_limits(config) for config in configs]
    _check_memory(max(size.size for size in sizes))
    jobs = (Job(config, MemoryStore(), number) for number, config in enumerate(configs))

    def finish(job: Job) -> None:
        receive(job.number, Run.collect(job.config, job.rows()))

    with closing(Progress(sum(size.seconds for size in sizes), resources.progress)) as progress:
        progress.forecast(configs, resources)
        dispatch(jobs, resources, progress, finish)


def run_to_file(config: Config, output: Path, resources: Resources, force: bool) -> None:
    """Simulate into `output`. An unfinished run there is resumed, and supplies a missing seed."""
    from .checkpoint import Checkpoint

    check_limits(config)
    with resumable(output), closing(Checkpoint(config, output, force)) as checkpoint:
        if checkpoint.complete:
            return
        with closing(Progress(estimate(config).seconds, resources.progress)) as progress:
            if done := checkpoint.cells_simulated:
                progress.log(f"Resuming {output}: {done:,} cells are already simulated.")
            else:
                progress.forecast([config], resources)
            with closing(WrittenJob(checkpoint.config, checkpoint, checkpoint.write_result)) as job:
                dispatch([job], resources, progress, lambda _: job.finish())


@contextmanager
def resumable(output: Path) -> Iterator[None]:
    """Add to an OSError, such as a full disk or a lost cluster, that the work can be resumed."""
    try:
        yield
    except OSError as error:
        explained = type(error)(f"{output}: was not finished: {error.strerror or error}. {_RESUME}")
        explained.errno = error.errno
        raise explained from error


def _check_memory(size: float) -> None:
    memory = available_memory()
    if 2 * size > memory:  # the tables, and their DataFrames
        raise InputError(
            f"this run's tables of about {format_size(size)} do not fit twice into the "
            f"{format_size(memory)} of memory that this process may use; ask for fewer cells, or "
            "use the run command (gillespie_cc.run in Python), which writes to disk as it goes."
        )
