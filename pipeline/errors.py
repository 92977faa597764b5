"""The two ways in which a run ends without a commit. Each message is written for the user."""


class InputError(ValueError):
    """The call or a whole table is unusable, and trying again would not help. Exit status 2."""


class RunError(RuntimeError):
    """The run could not be committed. Exit status 1."""


class FinalRunError(RunError):
    """Trying again at once would not help."""


class RejectedError(FinalRunError):
    """Every shard was solved, but too few items have a plan."""
