"""What the mean-field method and leaping keep for each cell, from one step to the next."""

from ..compiler.records import Record


class StepControl(Record):
    """The state of the mean-field solver. Steps and rejections count from the cell's birth."""

    span: float  # of the step that is about to be tried
    horizon: float  # the time by which it must end
    is_uneventful: bool  # whether nothing can be due after the last step
    stiff: bool
    steps: int
    ideal_step: float  # the controller's choice after the last step; 0 if that was cut short
    refinements: int  # how often the step has been shortened around a stop condition
    next_limit: float  # upper limit on the next step
    limit_after: float  # upper limit on the step after that
    stall_steps: int  # since `stall_time`
    stall_time: float
    rejections: int
    checked_steps: int  # since `checked_time`, when `rejections` was `checked_rejections`
    checked_time: float
    checked_rejections: int
    # Consecutive steps near a switch; the next three fields date from the first.
    near_steps: int
    near_since: float
    rejections_before: int
    triggered_before: int
    overshoot: float  # by how much a step may pass a switch
    was_cut: bool  # whether the last step was rejected for passing a switch by more
    has_loose_bounds: bool  # whether the last search for a switch was left unfinished


class LeapControl(Record):
    is_uneventful: bool  # whether nothing can be due since the last plan for a leap
    limit: float  # on the next leap
    was_refused: bool  # whether the last plan was too long
    exact_steps: int  # candidates to simulate exactly before trying to leap again
    exact_left: int  # how many of those remain after a window was interrupted
