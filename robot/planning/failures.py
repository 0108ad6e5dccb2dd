"""The ways in which getting somewhere fails, by name."""

from robot.errors import TaskFailed


class Unreachable(TaskFailed):
    """The robot cannot get there. The subclasses say why."""


class OffMap(Unreachable):
    pass


class StartBlocked(Unreachable):
    pass


class GoalBlocked(Unreachable):
    pass


class NoRoute(Unreachable):
    pass


class Stuck(Unreachable):
    pass
