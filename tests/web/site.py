import threading
from contextlib import suppress
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

from tests.web.helpers import DIST


class Site(ThreadingHTTPServer):
    """Serves a folder, and web/dist as /dist. A file can be withheld, or held back halfway."""

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), Handler)
        self.folder, self.address = folder, f"http://127.0.0.1:{self.server_port}"
        self.requests, self.withheld, self.held_back = [], None, None
        self.go_on = threading.Event()
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()

    def server_close(self):
        self.go_on.set()
        self.shutdown()
        super().server_close()


class Handler(SimpleHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        with suppress(ConnectionError):
            super().do_GET()

    def translate_path(self, path):
        name = path.partition("?")[0].lstrip("/")
        if self.server.withheld and self.server.withheld in name:
            return str(self.server.folder / "nothing")
        return str((DIST.parent if name.startswith("dist/") else self.server.folder) / name)

    def end_headers(self):
        self.send_header("Access-Control-Allow-Origin", "*")
        super().end_headers()

    def copyfile(self, source, output):
        data = source.read()
        if self.path == self.server.held_back:
            output.write(data[: 2 * len(data) // 3])
            data = data[2 * len(data) // 3 :]
            self.server.go_on.wait()
        output.write(data)

    def log_message(self, *_):
        pass
