"""What a run tells whoever is watching it."""


class Watcher:
    """Ignores everything. The command line and the Prefect flow override what they show."""

    def notice(self, message: str) -> None:
        """Something slow is starting, such as compilation or a cluster."""

    def progress(self, stage: str, done: int, total: int) -> None:
        """`done` of a stage's `total` tasks have finished."""
