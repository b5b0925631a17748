from __future__ import annotations

import dataclasses
import http.client
import json
import os
import re
import secrets
import shutil
import tempfile
import time
import urllib.error
import urllib.parse
import urllib.request
import uuid
import warnings
import weakref
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from ._errors import Error, Notice, Rejected
from ._frames import Types, as_frame, json_lines, parse_lines, save_inputs
from ._process import Process

_MESSAGE_BYTES = 1_000_000
# A job knows a message that is sent again for two minutes, so no try may start later than that.
_RESEND_SECONDS = 110
_SILENCE_SECONDS = 60
_BROKEN = (OSError, http.client.HTTPException)


def serve(**keys: Any) -> Job:
    """Starts a live job, and returns once it is ready. Keywords are job keys, as for `run`.

    It listens on free ports of this machine. Its data is temporary unless `data` names a folder.
    """
    folder = Path(tempfile.mkdtemp(prefix="bladyg-"))
    processes: list[Process] = []

    def stop() -> None:
        for process in processes:
            process.stop()
        shutil.rmtree(folder, ignore_errors=True)

    try:
        frames = save_inputs(keys, folder)
        keys["data"] = os.path.abspath(keys.get("data") or folder / "data")
        keys["nats"] = keys.get("nats") or {"listen": "127.0.0.1:0", "token": secrets.token_urlsafe()}
        keys["http"] = {"listen": "127.0.0.1:0", "token": secrets.token_urlsafe(), **keys.get("http", {})}
        keys["log"] = {**keys.get("log", {}), "format": "json"}
        process = Process("serve", keys, folder)
        processes.append(process)
        while not (page := re.search(r"its page is at (https?://[^/\s]+)\S*\n", process.printed())):
            if process.has_ended():
                raise process.failure()
            time.sleep(0.02)
        job = Job(page[1], keys["http"]["token"], keys, stop)
        for frame in frames.values():
            job._types.note(frame)
        for entry in (json.loads(line) for line in process.logged() if line.startswith("{")):
            if entry.get("level") == "WARN":
                warnings.warn(entry["msg"], Notice, stacklevel=2)
    except BaseException:
        stop()
        raise
    return job


def connect(url: str, token: str | None = None) -> Job:
    """Reaches a live job by the address of its page. Closing this leaves the job running."""
    return Job(url, token)


@dataclasses.dataclass
class Outcome:
    """What a feed did: the epoch that has all of it, and how many updates had an effect and how many had none."""

    epoch: int = 0
    applied: int = 0
    ignored: int = 0


class _NoRedirect(urllib.request.HTTPRedirectHandler):
    """A redirect would take the token along, and turn a post into a GET."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


class Job:
    """A live job, from `serve` or `connect`. `job[app]` is an app's whole result now, as a frame."""

    def __init__(self, url: str, token: str | None, keys: Mapping[str, Any] | None = None, stop: Callable[[], None] | None = None) -> None:
        if urllib.parse.urlsplit(url).scheme not in ("http", "https"):
            raise Error(f"{url!r} is not the address of a job's page, such as http://127.0.0.1:8080")
        self.url, self._token = url.rstrip("/"), token
        self._stop = weakref.finalize(self, stop or (lambda: None))  # also at the interpreter's exit
        is_local = urllib.parse.urlsplit(url).hostname in ("127.0.0.1", "::1", "localhost")
        self._opener = urllib.request.build_opener(_NoRedirect, urllib.request.ProxyHandler({} if is_local else None))
        self._message_bytes = _MESSAGE_BYTES
        self._apps: dict[str, str] = {}
        self._types = Types(keys or self.status().get("reading") or {})

    def __enter__(self) -> Job:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Stops a job that `serve` started."""
        self._stop()

    @property
    def page(self) -> str:
        """The address of the job's page, with its token."""
        return f"{self.url}/?{urllib.parse.urlencode({'token': self._token})}" if self._token else f"{self.url}/"

    def __repr__(self) -> str:
        return f"<bladyg.Job at {self.url}>"

    def _open(self, path: str, body: bytes | None = None, headers: Mapping[str, str] | None = None) -> Any:
        if not self._stop.alive:
            raise Error("the job is closed")
        request = urllib.request.Request(self.url + path, body, dict(headers or {}))
        if self._token:
            request.add_header("Authorization", f"Bearer {self._token}")
        try:
            return self._opener.open(request, timeout=_SILENCE_SECONDS)
        except urllib.error.HTTPError as refusal:
            with refusal:
                said = refusal.read().decode(errors="replace")
            try:
                said = json.loads(said)["error"]
            except (KeyError, TypeError, ValueError):  # a proxy has answered
                said = f"{refusal.code} {refusal.reason}"
            raise Error(said, refusal.code) from None

    def _call(self, path: str, body: bytes | None = None, headers: Mapping[str, str] | None = None, patience: float = 0) -> bytes:
        """Makes a request, and for some seconds tries again while the job is away."""
        deadline, pause = time.monotonic() + patience, 0.05
        while True:
            try:
                with self._open(path, body, headers) as response:
                    answer: bytes = response.read()
                    return answer
            except _BROKEN as fault:
                failure = Error(f"the job at {self.url} does not answer: {getattr(fault, 'reason', fault)}")
            except Error as refusal:
                if refusal.status not in (502, 503, 504):
                    raise
                failure = refusal
            if time.monotonic() + pause > deadline:
                raise failure
            time.sleep(pause)
            pause = min(2 * pause, 2)

    def status(self) -> dict[str, Any]:
        """Returns the job's state, as `bladyg status --json` does."""
        status: dict[str, Any] = json.loads(self._call("/status"))
        return status

    def feed(self, updates: Any) -> Outcome:
        """Applies a frame's rows as updates, and returns once all are applied. Raises `Rejected` if some were not.

        A large frame takes several messages, and so several epochs.
        """
        frame = as_frame(updates)
        self._types.note(frame)
        lines, outcome, start = json_lines(frame), Outcome(), 0
        rejected, causes = 0, {}
        while start < len(lines):
            end = self._end_of_message(lines, start)
            try:
                answer = self._post(b"\n".join(lines[start:end]))
            except Error as refusal:
                if refusal.status == 413 and end - start > 1:  # its server takes less than most
                    self._message_bytes //= 2
                    continue
                raise Error(f"{refusal} (the {start} rows before {frame.index[start]!r} were sent)", refusal.status) from None
            outcome.epoch = answer.get("epoch", outcome.epoch)
            outcome.applied += answer.get("applied", 0)
            outcome.ignored += answer.get("ignored", 0)
            rejected += answer.get("rejected", 0)
            causes.update({start + line["line"] - 1: line["cause"] for line in answer.get("rejections") or ()})
            start = end
        if rejected:
            raise Rejected(rejected, frame.iloc[list(causes)].assign(cause=list(causes.values())))
        return outcome

    def _end_of_message(self, lines: list[bytes], start: int) -> int:
        size, end = len(lines[start]), start + 1
        while end < len(lines) and (size := size + 1 + len(lines[end])) <= self._message_bytes:
            end += 1
        return end

    def _post(self, message: bytes) -> dict[str, Any]:
        try:
            answer: dict[str, Any] = json.loads(
                self._call("/updates?wait=true", message, {"Idempotency-Key": uuid.uuid4().hex}, _RESEND_SECONDS)
            )
        except Error as refusal:
            if refusal.status != 404:
                raise
            self.status()  # which fails if the address is no job's
            answer = {}
        if "epoch" not in answer:  # after a failover, or from an earlier release
            warnings.warn("a message was stored, but the job cannot say whether it rejected rows", Notice, stacklevel=3)
        return answer

    def query(self, app: str, **question: Any) -> dict[str, Any]:
        """Asks an app, as in `query("kcore", vertex="a")`. Without a question it returns the app's summary."""
        for name in {"vertex", "path", "source", "target"} & question.keys():
            question[name] = self._types.text_of(question[name])
        if "vertices" in question:
            question["vertices"] = [self._types.text_of(vertex) for vertex in question["vertices"]]
        body = json.dumps(question, default=lambda number: number.item()).encode()
        answer: dict[str, Any] = self._types.answer_of(json.loads(self._call(f"/query/{urllib.parse.quote(app, safe='')}", body)))
        return answer

    def __getitem__(self, app: str) -> pd.DataFrame:
        return self._types.frame_of(parse_lines(self._call(f"/results/{urllib.parse.quote(app, safe='')}.jsonl")))

    def watch(self, app: str, start: int | None = None) -> Iterator[pd.DataFrame]:
        """Yields each epoch's changes of an app's result as a frame, from the next epoch or from `start`, for as long as it is read."""
        return self._follow(app, self.status()["epoch"] + 1 if start is None else start)

    def _follow(self, app: str, start: int) -> Iterator[pd.DataFrame]:
        rows: list[dict[str, Any]] = []
        for message in self._events(f"/changes/{urllib.parse.quote(app, safe='')}?from={start}"):
            if "error" in message:
                raise Error(message["error"])
            if message.get("reset"):
                raise Error(f"{app} was computed afresh in epoch {message['epoch']}: take its whole result, and watch from the next")
            rows += [{"epoch": message["epoch"], "time": message.get("time"), **change} for change in message.get("changes") or ()]
            if message.get("last") and rows:
                yield self._types.frame_of(rows, holds_ids=self._app_behind(app) == "components")
                rows = []

    def _app_behind(self, name: str) -> Any:
        if name not in self._apps:
            self._apps.update({app["name"]: app.get("app", app["name"]) for app in self.status()["apps"]})
        return self._apps.get(name)

    def _events(self, path: str) -> Iterator[dict[str, Any]]:
        """Yields the data of server-sent events. After a break it goes on from the last one."""
        headers: dict[str, str] = {}
        heard = time.monotonic()
        while True:
            try:
                with self._open(path, headers=headers) as stream:
                    event: dict[bytes, bytes] = {}
                    for line in stream:
                        name, _, value = line.rstrip(b"\r\n").partition(b":")
                        if name:
                            event[name] = value.strip()
                        elif b"data" in event and line in (b"\n", b"\r\n"):
                            yield json.loads(event[b"data"])
                            headers["Last-Event-ID"], event = event.get(b"id", b"").decode(), {}
                        heard = time.monotonic()
            except _BROKEN:
                pass
            except Error as refusal:
                if refusal.status not in (502, 503, 504):
                    raise
            if time.monotonic() - heard > _RESEND_SECONDS:
                raise Error(f"the job at {self.url} does not answer")
            time.sleep(0.5)
