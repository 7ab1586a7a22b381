"""An HTTP server on loopback that records what it is sent."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Listener(ThreadingHTTPServer):
    """Answers with `status`, and with `location` if it has one. One that `hangs` waits until it is `released`."""

    request_queue_size = 100

    def __init__(self, status=204, location=None, hangs=False):
        super().__init__(("127.0.0.1", 0), _Recorder)
        self.status, self.location, self.calls = status, location, []
        self.released = threading.Event()
        if not hangs:
            self.released.set()
        self.host = f"127.0.0.1:{self.server_port}"
        self.url = f"http://{self.host}/hook"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()
        return self

    def __exit__(self, *error):
        self.released.set()
        self.shutdown()
        super().__exit__(*error)


class _Recorder(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        status = self.server.status
        self.server.calls.append((body, dict(self.headers)))
        self.server.released.wait()
        self.send_response(status)
        if self.server.location:
            self.send_header("Location", self.server.location)
        self.end_headers()

    do_GET = do_POST

    def log_message(self, *_parts):
        pass
