from __future__ import annotations

import pandas as pd


class Error(Exception):
    """A job failed, or refused a request. `status` is the HTTP status of a refusal."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class Rejected(Error):
    """Some rows were rejected, and all the others were applied.

    `count` says how many. `rows` has the `cause` of each, by its label in the frame, for up to 100 of each message.
    """

    def __init__(self, count: int, rows: pd.DataFrame) -> None:
        causes = "".join(f"\n  row {label}: {cause}" for label, cause in rows["cause"].head(5).items())
        super().__init__(f"rows rejected: {count}; the others were applied{causes}")
        self.count, self.rows = count, rows


class Notice(UserWarning):
    """A doubt about the input or a result, which names the flag that settles it."""
