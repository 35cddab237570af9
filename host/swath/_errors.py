"""The errors that users see. The command line prints their text and no traceback."""


class SwathError(ValueError):
    """Bad settings, samples or files. Commands exit with 2."""


class CheckFailed(RuntimeError):
    """The input was good, but the run or its result was not. Commands exit with 1."""
