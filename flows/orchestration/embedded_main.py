"""Runs the embedded Prefect server, as a process of its own.

It prints its port and serves until its standard input closes, which also happens when its parent is killed.
"""

import asyncio
import gc
import os
import socket
import sys
import threading
import time

from ...pipeline.operating_system import take_standard_input

RECORD_SECONDS = 10


def serve() -> None:
    listener = _listen_on_loopback()
    print(listener.getsockname()[1], flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    server, parent = None, take_standard_input()

    def stop_when_input_closes() -> None:
        os.read(parent, 1)
        if server is None:
            os._exit(0)
        server.should_exit = True  # It finishes starting first: half a migration would ruin the database.

    threading.Thread(target=stop_when_input_closes, daemon=True).start()

    gc.disable()  # Loading makes little garbage, and looking for it takes a quarter of the time.
    # These take seconds to import, during which the parent may already want to stop.
    import uvicorn
    from filelock import FileLock
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            """Start under a lock, because two servers must not migrate one database at once."""
            with FileLock(get_current_settings().home / "lotwise-server.lock"):
                await super().startup(sockets)

        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            await _finish_recording()
            await super().shutdown(sockets)

    gc.freeze()
    gc.enable()
    app = create_app(ephemeral=True, final=True)
    server = Server(uvicorn.Config(app, log_level="error", lifespan="on", timeout_graceful_shutdown=3))
    server.run([listener])
    os._exit(0 if server.started else 1)  # Tearing down the interpreter would only make the parent wait.


async def _finish_recording() -> None:
    """Wait for queued task states. Prefect would drop them, and show their tasks as running for ever."""
    from prefect.server.utilities.messaging.memory import METRICS

    events, deadline = METRICS["events"], time.monotonic() + RECORD_SECONDS
    while events["consumed"] < events["published"] and time.monotonic() < deadline:
        await asyncio.sleep(0.02)


def _listen_on_loopback() -> socket.socket:
    # asyncio turns off Nagle's delay only on sockets that name their protocol.
    listener = socket.socket(socket.AF_INET, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    listener.bind(("127.0.0.1", 0))
    listener.listen()
    return listener


if __name__ == "__main__":
    serve()
