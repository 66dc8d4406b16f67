"""Doing one task."""

from collections.abc import Callable
from typing import Any

from numba.core import event

from ..config import Config
from .population import grow_culture
from .tasks import Address, Outcome, Task, cells_per_task, no_cells, trunk_depth
from .workspace import Heartbeat, OutOfRoom, Workspace, expected_rows


def perform(config: Config, task: Task, heartbeat: Heartbeat = lambda cells: None) -> Outcome:
    """Simulate `task`. Safe in several threads at once, and holds the GIL only briefly.

    `heartbeat` is called about ten times a second with the number of cells just finished.
    """
    population = config.run.mode == "population"
    cells = cells_per_task(config)
    room = expected_rows(config, cells + 2 * config.run.population_size * population)
    simulate = grow_culture if population else _follow_lineages
    reported = 0
    while True:
        workspace = Workspace(config, task, room)

        def report(_: int, orders: Any = workspace.orders) -> None:
            nonlocal reported  # a repeated task must not count its cells twice
            new = max(int(orders.cells_done) - reported, 0)
            reported += new
            heartbeat(new)

        try:
            rows, followers = simulate(config, task, workspace, report)
        except OutOfRoom as overflow:
            room = {name: max(rows, 2 * overflow.needed[name]) for name, rows in room.items()}
        else:
            return Outcome(task.address, task.lineages, rows, followers, reported)


def prepare(config: Config, on_compile: Callable[[], None] = lambda: None) -> None:
    """Load the kernel for this method, or else call `on_compile` and compile it."""
    workspace = Workspace(config, Task(Address(0, 0, 0), range(0), 0), expected_rows(config, 0))
    with event.install_listener("numba:compile", _FirstCompilation(on_compile)):
        workspace.run(no_cells(), 0, lambda cells: None)


class _FirstCompilation(event.Listener):
    def __init__(self, notify: Callable[[], None]) -> None:
        self._notifications = [notify]

    def on_start(self, _: event.Event) -> None:
        while self._notifications:
            self._notifications.pop()()

    def on_end(self, _: event.Event) -> None:
        pass


def _follow_lineages(
    config: Config, task: Task, workspace: Workspace, heartbeat: Heartbeat
) -> tuple[Any, list[Task]]:
    orders, (block, branch, _) = workspace.orders, task.address
    orders.cells_allowed = cells_per_task(config)
    trunk = trunk_depth(config) if branch == 0 else None
    if trunk:
        orders.handover_generation = trunk
    waiting, branches = workspace.run(task.waiting, 2**trunk if trunk else 0, heartbeat)
    followers = [
        Task(Address(block, number, 0), task.lineages, task.lineages.stop, cell[None])
        for number, cell in enumerate(branches, task.branches + 1)
    ]
    next_founder = int(orders.next_founder)
    if len(waiting) or next_founder < task.lineages.stop:
        made = task.branches + len(branches)
        rest = Task(task.address.next_part(), task.lineages, next_founder, waiting, made)
        followers.insert(0, rest)
    return workspace.rows(), followers
