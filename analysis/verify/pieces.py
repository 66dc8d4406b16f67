"""Split a long part into independent pieces, which run in parallel and are stored separately."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial, wraps

from ..runner.outcome import Skipped
from .check import Check

Part = Callable[[bool], Iterable[Check]]  # takes `quick`; its docstring is its title
Piece = Callable[[], Check | Iterable[Check]]


def in_pieces(pieces: Callable[[bool], Iterable[Piece]]) -> Part:
    """Make a part from a function that lists its pieces. Listing them must be quick."""

    @wraps(pieces)
    def part(quick: bool) -> Iterator[Check]:
        for piece in pieces(quick):
            yield from _checks_of(piece)

    return part


def jobs_of(part: Part, quick: bool) -> list[Callable[[], list[Check]]]:
    return [partial(_run, part, quick, index) for index in range(len(_pieces_of(part, quick)))]


def _pieces_of(part: Part, quick: bool) -> list[Piece]:
    pieces = getattr(part, "__wrapped__", None)
    return list(pieces(quick)) if pieces else [partial(part, quick)]


def _checks_of(piece: Piece) -> list[Check]:
    found = piece()
    return [found] if isinstance(found, Check) else list(found)


def _run(part: Part, quick: bool, index: int) -> list[Check]:
    checks = _checks_of(_pieces_of(part, quick)[index])
    for check in checks:
        if check.measured == "skipped":
            raise Skipped(check.threshold)
    if not checks:
        raise RuntimeError("the part gave no check")
    return checks
