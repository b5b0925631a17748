import http.server
import threading
import urllib.request

import pandas as pd
import pytest

import bladyg


def edges(*pairs, **more):
    return pd.DataFrame(pairs, columns=["source", "target"]).assign(**more)


def test_feed_query_and_watch():
    with bladyg.serve(graph=edges((1, 2)), apps=["kcore", "components"]) as job:
        changes, groups = job.watch("kcore"), job.watch("components")
        assert job.feed(edges((2, 3), (3, 1), (1, 2))) == bladyg.Outcome(epoch=1, applied=2, ignored=1)
        job.feed(edges((1, 2), op="remove"))
        assert next(changes).new.tolist() == [2, 2, 2]
        assert next(changes)[["epoch", "vertex", "new"]].values.tolist() == [[2, 1, 1], [2, 2, 1], [2, 3, 1]]
        assert set(next(groups).new) <= {1, 2, 3}
        assert job.query("kcore", vertex=job["kcore"].vertex[0]) == {"epoch": 2, "vertex": 1, "core": 1}
        with pytest.raises(bladyg.Error) as refusal:
            job.query("kcore", vertex="nobody")
        assert refusal.value.status == 404
        with pytest.raises(bladyg.Error, match="pagerank"):
            next(job.watch("pagerank"))
    with pytest.raises(bladyg.Error, match="closed"):
        job.status()


def test_a_large_frame_is_cut_and_its_rejected_rows_are_named():
    frame = pd.DataFrame({"source": [f"vertex {i}" for i in range(60_000)], "target": "007"}, index=range(100, 60_100))
    frame.loc[[105, 60_000], "target"] = None
    with bladyg.serve() as job:
        with pytest.raises(bladyg.Rejected, match="row 105: the target is missing") as rejected:
            job.feed(frame)
        assert rejected.value.count == 2 and list(rejected.value.rows.index) == [105, 60_000]
        assert len(job["kcore"]) == 59_999 and job.status()["epoch"] > 1


def test_a_message_whose_answer_is_lost_counts_once():
    with bladyg.serve(repeats="count", apps=["strength"], http={"token": "secret"}) as job:
        posts = []

        class Proxy(http.server.BaseHTTPRequestHandler):
            def do_GET(self):
                body = self.rfile.read(int(self.headers["Content-Length"] or 0)) or None
                headers = {name: self.headers[name] for name in ("Authorization", "Idempotency-Key") if name in self.headers}
                answer = urllib.request.urlopen(urllib.request.Request(job.url + self.path, body, headers)).read()
                posts.extend([body] * bool(body))
                if len(posts) != 1:
                    self.send_response(200)
                    self.end_headers()
                    self.wfile.write(answer)

            do_POST = do_GET

        with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as proxy:
            threading.Thread(target=proxy.serve_forever, daemon=True).start()
            bladyg.connect(f"http://127.0.0.1:{proxy.server_port}", token="secret").feed(edges(("a", "b")))
            proxy.shutdown()
        assert len(posts) == 2 and job.query("strength", vertex="a")["strength"] == 1
        with pytest.raises(bladyg.Error) as refusal:
            bladyg.connect(job.url, token="wrong")
        assert refusal.value.status == 401


def test_a_job_goes_on_from_its_data(tmp_path):
    at = pd.Timestamp("2026-01-05 10:00:00.123456789", tz="Asia/Tokyo")
    with bladyg.serve(data=tmp_path, window=pd.Timedelta(days=1), fields={"time": "at"}) as job:
        job.feed(edges(("a", "b"), at=at))
        assert next(job.watch("kcore", start=1)).time[0] == at
    with bladyg.serve(data=tmp_path) as job:
        assert list(job["kcore"].vertex) == ["a", "b"]
    with pytest.raises(bladyg.Error, match="window"):
        bladyg.serve(data=tmp_path, window="2d")


def test_a_mapped_job_takes_raw_rows_and_refuses_another_mapping(tmp_path):
    mapping = [{"source": "payer", "target": "payee", "value": "amount", "where": "amount > 1"}]
    with bladyg.serve(data=tmp_path, edges=mapping, repeats="sum", apps=["strength"]) as job:
        outcome = job.feed(pd.DataFrame({"payer": [1, 1, 1], "payee": [2, 2, 3], "amount": [100, 200, 1]}))
        assert outcome.ignored == 1 and job["strength"].values.tolist() == [[1, 300], [2, 300]]
    with pytest.raises(bladyg.Error, match="has edges"):
        bladyg.serve(data=tmp_path, edges=[{**mapping[0], "where": "amount > 2"}])


def test_notices_at_the_start_are_warnings():
    with pytest.warns(bladyg.Notice, match="--repeats"):
        bladyg.serve(graph=edges((1, 2), (1, 2), weight=[1, 2]), apps=["strength"]).close()
