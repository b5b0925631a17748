"""Starts and stops the binary."""

from __future__ import annotations

import datetime
import json
import os
import re
import shutil
import signal
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ._errors import Error


def binary() -> str:
    """Returns the binary inside the wheel, or else the one on the path."""
    found = shutil.which("bladyg", path=Path(__file__).parent / "bin") or shutil.which("bladyg")
    if not found:
        raise Error("there is no bladyg program on the path: install it, or a wheel that holds it")
    return found


def _plain(value: Any) -> Any:
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds():f}s"
    if isinstance(value, os.PathLike):
        return os.path.abspath(value)
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays
        return value.tolist()
    raise TypeError(f"a job key cannot hold {value!r}")


class Process:
    """A command of the binary. Its job file and its output are files in a folder, so no pipe can fill up."""

    def __init__(self, command: str, keys: Mapping[str, Any], folder: Path) -> None:
        self._job, self._out, self._err = folder / "job.yaml", folder / "stdout", folder / "stderr"
        self._job.write_text(json.dumps(keys, default=_plain, ensure_ascii=False), encoding="utf-8")  # JSON is YAML
        with self._out.open("wb") as out, self._err.open("wb") as err:
            # In a session of its own, a live job outlasts the interruption of a notebook's cell.
            self._process = subprocess.Popen(
                [binary(), command, str(self._job)], stdin=subprocess.DEVNULL, stdout=out, stderr=err, start_new_session=True
            )

    def printed(self) -> str:
        return self._out.read_text(encoding="utf-8", errors="replace")

    def logged(self) -> list[str]:
        return self._err.read_text(encoding="utf-8", errors="replace").splitlines()

    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def wait(self) -> None:
        """Waits for the end, and raises if that is a failure."""
        if self._process.wait() != 0:
            raise self.failure()

    def failure(self) -> Error:
        said = "\n".join(line for line in self.logged() if not line.startswith(("{", "notice:")))
        said = re.sub(rf"^(error|bladyg): |{re.escape(str(self._job))}:\d+: ", "", said)
        return Error(said or f"bladyg ended with the code {self._process.returncode}")

    def stop(self) -> None:
        """Ends the process, and any workers that it started."""
        try:
            self._process.terminate()
            self._process.wait(30)
        except subprocess.TimeoutExpired:
            pass
        finally:  # also after a second Ctrl-C
            if not self.has_ended():
                if hasattr(os, "killpg"):
                    os.killpg(self._process.pid, signal.SIGKILL)
                self._process.kill()
                self._process.wait()
