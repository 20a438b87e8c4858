"""The server, which listens on loopback alone."""

import os
from functools import partial
from socketserver import BaseRequestHandler, ThreadingTCPServer

from cutroute.errors import CutrouteError
from cutroute.server.guard import LOOPBACK, Guard
from cutroute.server.job_store import JobStore
from cutroute.server.requests import Handler


class Server(ThreadingTCPServer):
    daemon_threads, block_on_close, request_queue_size = True, False, 32
    allow_reuse_address = os.name != "nt"  # there it would let another program take the port

    def __init__(self, store: JobStore, port: int) -> None:
        try:
            super().__init__((LOOPBACK, port), BaseRequestHandler)  # the real one needs the port
        except OSError as fault:
            raise CutrouteError(f"port {port} cannot be used ({fault.strerror}); --port 0 takes a free one") from None
        gate = Guard(self.server_address[1])
        self.address, self.RequestHandlerClass = gate.address, partial(Handler, store=store, gate=gate)
