"""An integrator's side of the gateway: an HTTP client for one plant, and a receiver of webhooks."""

import json
import threading
import time
import uuid
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote

import httpx

from taktline.plant.example import example_plant
from taktline.plant.messages import to_dict

PATIENCE_SECONDS = 90


def order(name, quantity=5, due_date="2027-01-15", item="katan", **fields):
    return {"id": name, "due_date": due_date, "lines": [{"item": item, "quantity": quantity}], **fields}


def eventually(look):
    """What `look` returns, once that is something."""
    give_up = time.monotonic() + PATIENCE_SECONDS
    while not (found := look()):
        assert time.monotonic() < give_up, "it never happened"
        time.sleep(0.05)
    return found


def ok(response):
    assert response.is_success, response.text
    return response.json()


def refused(response, status):
    """The detail of a problem."""
    assert (response.status_code, response.headers["content-type"]) == (status, "application/problem+json"), (
        response.text
    )
    assert response.json()["status"] == status
    return response.json()["detail"]


class Site(httpx.Client):
    """Paths are below the address of a plant that no other test uses."""

    def __init__(self, system, name="", **options):
        self.id = name or f"plant-{uuid.uuid4().hex[:8]}"
        self.root = f"{system.http_url}/v1"
        self.address = f"{self.root}/plants/{quote(self.id, safe='')}"
        self.plant = to_dict(example_plant()) | {"id": self.id}
        super().__init__(base_url=self.address, trust_env=False, timeout=PATIENCE_SECONDS, **options)

    def save(self, replacing=None, **changes):
        return self.put(self.address, json=self.plant | changes, headers={"If-Match": replacing} if replacing else {})

    def submit(self, *orders):
        return ok(self.post("orders", json={"orders": orders}))

    def planned(self, answer):
        """The plan, once it holds the change that gave this answer."""
        days = [f"{day['date']}:{day['revision']}" for day in answer["booking"]["days"]]
        return ok(self.get("plan", params={"await_days": days}))["plan"]

    def states(self):
        records = ok(self.get("orders"))["records"]
        return {one["order"]["id"]: one["decision"]["state"].removeprefix("ORDER_STATE_") for one in records}

    @contextmanager
    def events(self, after=None):
        """Server-sent events, each as a dict of its fields."""

        def frames(lines):
            frame, give_up = {}, time.monotonic() + PATIENCE_SECONDS
            for line in lines:
                assert time.monotonic() < give_up, "the event never came"
                name, _, value = line.partition(": ")
                frame[name] = json.loads(value) if name == "data" else value
                if not line:
                    yield from [frame] if "event" in frame else []
                    frame = {}

        with self.stream("GET", "events", headers={"Last-Event-ID": after} if after else {}) as response:
            assert response.headers["content-type"].startswith("text/event-stream")
            yield frames(response.iter_lines())


def first(frames, name):
    return next(frame for frame in frames if frame["event"] == name)


class Receiver:
    """Answers each POST with `status`. With None it keeps silent until it is closed."""

    def __init__(self, status=204, location=""):
        self.status, self.requests, self._closed = status, [], threading.Event()
        self.connections, receiver = set(), self

        class Handler(BaseHTTPRequestHandler):
            protocol_version = "HTTP/1.1"

            def do_POST(self):
                receiver.connections.add(self.client_address)
                body, status = self.rfile.read(int(self.headers["Content-Length"])), receiver.status
                receiver.requests.append((dict(self.headers), body, status))
                if status is None:
                    receiver._closed.wait()
                    self.close_connection = True
                    return
                self.send_response(status)
                self.send_header("Location", location)
                self.send_header("Content-Length", "0")
                self.end_headers()

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}/hook"

    def taken(self):
        return [json.loads(body) for _, body, status in self.requests if status == 204]

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._closed.set()
        self._server.shutdown()
        self._server.server_close()
