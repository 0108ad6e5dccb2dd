"""Errors whose message is one sentence, fit to show a person as it is."""


class ErrandError(Exception):
    """A failure that Errand expects and can explain."""


class BadInput(ErrandError):
    """A file, option or value that cannot be used."""


class Unavailable(ErrandError):
    """Something needed is missing, such as a model, key or device. The message says how to mend it."""


class TaskFailed(ErrandError):
    """The robot tried, and could not."""


class TimedOut(TaskFailed):
    """A task used up its budget of time or distance."""


class Cancelled(ErrandError):
    """Someone said stop."""
