"""A real mail server and a real web server on this machine, which keep what they are sent."""

import base64
import json
import socket
import threading
from contextlib import contextmanager
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

from aiosmtpd.controller import Controller

KEY = "whsec_" + base64.b64encode(bytes(range(32))).decode()
HOOK = {"type": "webhook", "url_env": "HOOK_URL", "secret_env": "HOOK_KEY"}


@contextmanager
def mail_server(hooks=None, **options):
    box = SimpleNamespace(mails=[], down=False, refusal=lambda mail: "")

    async def accept(server, session, envelope):
        if box.down:
            return "451 Try later"
        mail = message_from_bytes(envelope.content, policy=policy.default)
        if refusal := box.refusal(mail):
            return refusal
        box.mails.append(mail)
        box.greeting = session.host_name
        return "250 OK"

    with socket.create_server(("127.0.0.1", 0)) as free:
        box.port = free.getsockname()[1]
    server = Controller(
        SimpleNamespace(handle_DATA=accept, **hooks or {}), "127.0.0.1", box.port, server_hostname="test", **options
    )
    server.start()
    try:
        yield box
    finally:
        server.stop()


@contextmanager
def web_server(tls_context=None):
    """It answers with `status` once `open` is set. `tried` has every request, and `taken` those that got 200."""
    web = SimpleNamespace(status=200, tried=[], taken=[], reply=b"", open=threading.Event())
    web.open.set()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            size, status = int(self.headers.get("content-length", 0)), web.status
            if len(body := self.rfile.read(size)) < size:
                return
            request = SimpleNamespace(path=self.path, headers=self.headers, body=body)
            request.json = json.loads(body) if body.startswith(b"{") else {}
            web.tried.append(request)
            web.open.wait()
            web.taken.extend([request] * (status == 200))
            self.send_response(status)
            self.send_header("Location", "/elsewhere")
            self.send_header("Content-Length", str(len(web.reply)))
            self.end_headers()
            self.wfile.write(web.reply)

        def do_GET(self):
            self.do_POST()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.handle_error = lambda *_: None  # a sender that was killed
        if tls_context:
            server.socket = tls_context.wrap_socket(server.socket, server_side=True)
        web.url = f"http{'s' * bool(tls_context)}://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield web
        finally:
            web.open.set()
            server.shutdown()
