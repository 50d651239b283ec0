"""Web servers and proxies on loopback."""

import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.query = parse_qs(urlsplit(self.path).query)
        self.server.requests.append(self)
        status, body, *headers = self.server.answer(self)
        with suppress(ConnectionError):
            self.send_response_only(status)
            usual = {"Content-Length": len(body), "Date": self.date_time_string()}
            for name, value in (usual | dict(*headers)).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body.encode() if isinstance(body, str) else body)

    def do_POST(self):
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        self.form = {name: value for name, [value] in form.items()}
        self.do_GET()

    def log_message(self, *_):
        pass


class SocksHandler(Handler):
    """A SOCKS 5 proxy that answers in the place of whichever server it is asked for."""

    def handle(self):
        self.rfile.read(self.rfile.read(2)[1])
        self.wfile.write(b"\x05\x00")
        self.destination = self.rfile.read(self.rfile.read(5)[4] + 2)[:-2].decode()
        self.wfile.write(b"\x05\x00\x00\x01" + bytes(6))
        super().handle()


@contextmanager
def web_server(answer, handler=Handler, tls=None):
    """`answer` gives a status, a body and perhaps headers."""
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.answer, server.requests = answer, []
        server.url = f"http{'s' * bool(tls)}://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
