"""What vacq raises. Each message shows the value at fault and the way out."""


class VacqError(Exception):
    """The base of every error that vacq raises."""


class ParameterError(VacqError, ValueError):
    """An argument, or a combination of them, has no meaning or no exact result."""


class UnstableError(VacqError):
    """Work arrives at least as fast as it leaves, so there is no steady state."""


class ReducibleError(VacqError):
    """The chain has several closed classes, so its long run depends on the start."""


class ConvergenceError(VacqError):
    """A numerical method did not reach the accuracy that its answer needs."""


class LimitError(VacqError):
    """A size limit was passed. The message names the argument that raises it."""


class FileError(VacqError):
    """A file could not be read or written as asked."""
