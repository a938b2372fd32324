"""Queues whose servers take vacations."""

from vacq.errors import (
    ConvergenceError,
    FileError,
    LimitError,
    ParameterError,
    ReducibleError,
    UnstableError,
    VacqError,
)

__all__ = [
    "ConvergenceError",
    "FileError",
    "LimitError",
    "ParameterError",
    "ReducibleError",
    "UnstableError",
    "VacqError",
]
