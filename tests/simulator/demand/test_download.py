import io
import threading
import urllib.request
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace
from urllib.request import ProxyHandler

import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

from simulator.cli import records as commands
from simulator.demand import download
from simulator.demand.download import fetch
from simulator.errors import InputError
from simulator.files.storage import download_folder

PARQUET = pd.DataFrame({"total_amount": [9.5]}).to_parquet()
S3_DENIAL = b"<Error><Code>AccessDenied</Code><Message>Access Denied</Message></Error>"
YELLOW = "yellow_tripdata_2019-10.parquet"
GREEN = "green_tripdata_2019-10.parquet"


def zones_archive():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("taxi_zones.shp", "outlines")
    return buffer.getvalue()


class Handler(BaseHTTPRequestHandler):
    """Plays the server's list of faults, one a request, and then behaves."""

    def do_GET(self):
        self.server.asked.append(self.path)
        fault = self.server.faults.pop(0) if self.server.faults else None
        if isinstance(fault, int):
            self.send_error(fault)
        elif isinstance(fault, tuple):
            status, headers, body = fault
            self.send_response_only(status)
            for header in headers.items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body)
        elif fault == "silence":
            self.server.finished.wait()
        else:
            body = zones_archive() if self.path.endswith(".zip") else PARQUET
            body = b"<html>Sign in</html>" if fault == "web page" else body
            self.send_response(200)
            if fault != "cut off, unsized":
                self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body[:100] if fault and fault.startswith("cut off") else body)

    do_CONNECT = do_GET

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked = []
        server.faults = []
        server.finished = threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        monkeypatch.setenv("FAREFLOW_TLC_URL", server.url)
        monkeypatch.setenv("FAREFLOW_CACHE", str(tmp_path / "cache"))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(download, "TLC_URL", f"{server.url}/default")
        monkeypatch.setattr(download, "RETRY_WAITS_SECONDS", (0, 0))
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.finished.set()
        server.shutdown()


def test_a_month_is_downloaded_once_with_progress(server):
    reports = []
    paths = fetch("2019-10", progress=lambda *report: reports.append(report))
    assert paths == [download_folder() / name for name in (YELLOW, GREEN, "taxi_zones.zip")]
    assert paths[0].read_bytes() == PARQUET
    assert (YELLOW, len(PARQUET), len(PARQUET)) in reports
    fetch("2019-10")
    assert server.asked == [f"/trip-data/{YELLOW}", f"/trip-data/{GREEN}", "/misc/taxi_zones.zip"]


def test_a_damaged_file_in_the_cache_is_replaced():
    path = fetch("2019-10")[0]
    path.write_bytes(PARQUET[:50])
    assert fetch("2019-10")[0].read_bytes() == PARQUET


def test_the_address_comes_from_the_argument_then_the_environment_then_the_default(server, monkeypatch):
    fetch("2019-10", ["yellow"], f"{server.url}/mirror/")
    monkeypatch.delenv("FAREFLOW_TLC_URL")
    fetch("2019-10", ["green"])
    assert [server.asked[0], server.asked[-1]] == [f"/mirror/trip-data/{YELLOW}", f"/default/trip-data/{GREEN}"]


@pytest.mark.parametrize("fault", [503, 429, "cut off", "cut off, unsized", "web page", "silence"])
def test_a_bad_reply_is_retried_and_never_kept(server, monkeypatch, fault):
    server.faults = [fault] * 4
    with monkeypatch.context() as patch:
        patch.setattr(download, "TIMEOUT_SECONDS", 0.2 if fault == "silence" else 30)
        with pytest.raises(InputError, match="failed 3 times"):
            fetch("2019-10")
    assert list(download_folder().iterdir()) == []
    server.faults = [] if fault == "silence" else [fault]
    assert fetch("2019-10")[0].read_bytes() == PARQUET


@pytest.mark.parametrize(
    ("reply", "message"),
    [
        (404, " is not published"),
        ((403, {}, S3_DENIAL), " is not published"),
        ((403, {"Server": "AmazonS3"}, b""), " is not published"),
        ((403, {"Via": "1.1 squid", "Proxy-Status": "gate; received-status=403"}, S3_DENIAL), " is not published"),
        ((403, {"Server": "CloudFront"}, b"Request blocked."), ": CloudFront blocked"),
        ((403, {"X-Squid-Error": "ERR_ACCESS_DENIED 0"}, b"Access Denied"), ": a proxy refused"),
        ((403, {"Proxy-Status": "gate; error=http_request_denied"}, b""), ": a proxy refused"),
        (407, ": a proxy wants a user name"),
        ((403, {"Retry-After": "3600"}, b""), ": .* wait of 3,600 seconds .*rate limit"),
        ((429, {"Retry-After": "Fri, 31 Dec 9999 23:59:59 GMT"}, b""), ": .* wait of .*rate limit"),
        (403, ": .*Either the file is not published, or a proxy or a rate limit"),
        ((403, {"Retry-After": "soon"}, b"\xff"), ": .*Either"),
        ((403, {"Server": "AmazonS3"}, b"<Code>AllAccessDisabled</Code>"), ": .*Either"),
    ],
)
def test_a_refusal_is_explained_and_not_retried(server, reply, message):
    server.faults = [reply]
    with pytest.raises(InputError, match=rf"2099-01\.parquet{message}"):
        fetch("2099-01")
    assert len(server.asked) == 1


def test_a_short_rate_limit_is_waited_out(server, monkeypatch):
    waits = []
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=waits.append))
    server.faults = [(403, {"Retry-After": "7"}, b"")]
    assert fetch("2019-10")[0].read_bytes() == PARQUET
    assert waits[:3] == [0, 7, 0]


def test_a_proxy_that_refuses_a_tunnel_is_named(server, monkeypatch):
    monkeypatch.setenv("no_proxy", "")
    monkeypatch.setattr(urllib.request, "_opener", urllib.request.build_opener(ProxyHandler({"https": server.url})))
    server.faults = [403]
    with pytest.raises(InputError, match=r"a proxy refused the request \(HTTP 403\)"):
        fetch("2019-10", base_url=server.url.replace("http", "https"))
    assert server.asked == [server.url.removeprefix("http://")]


def test_a_service_that_had_not_begun_is_left_out():
    assert [path.name for path in fetch("2010-01")] == ["yellow_tripdata_2010-01.parquet", "taxi_zones.zip"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["2019-13"], "YYYY-MM"),
        (["../2019-10"], "YYYY-MM"),
        (["2018-01", ["fhvhv"]], "begin in 2019-02"),
        (["2019-10", ["fhv"]], "yellow, green, fhvhv"),
        (["2019-10", ["yellow"], "not an address"], "not a web address"),
    ],
)
def test_bad_arguments_are_refused_before_any_request(server, arguments, message):
    with pytest.raises(InputError, match=message):
        fetch(*arguments)
    assert server.asked == []


def test_a_cache_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "cache").write_text("a file")
    with pytest.raises(InputError, match="FAREFLOW_CACHE"):
        fetch("2019-10")


def test_the_command_says_how_to_use_what_it_fetched():
    app = typer.Typer()
    app.command()(commands.fetch)
    result = CliRunner().invoke(app, ["2020-04", "--service", "fhvhv"], catch_exceptions=False)
    assert "trips: [tlc:fhvhv_tripdata_2020-04.parquet]" in result.stdout
