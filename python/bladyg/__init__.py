"""Graph results that stay up to date while the graph changes, with data frames in and out.

This package drives the bladyg binary and its HTTP API. Keywords are the keys of a job file.
"""

from ._errors import Error, Notice, Rejected
from ._live import Job, Outcome, connect, serve
from ._run import Result, run

__all__ = ["Error", "Job", "Notice", "Outcome", "Rejected", "Result", "connect", "run", "serve"]
