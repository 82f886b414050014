"""A TCP server on loopback, for the instruments that are reached over a socket."""

import contextlib
import socket
from abc import ABC, abstractmethod
from typing import Self

from isl976xx_sim.time.threads import EquipmentThread

HOST = "127.0.0.1"


class Server(ABC):
    """Serves one client at a time, from a thread, within a ``with`` block.

    The client waits for each answer, so the two threads never touch the simulator at once.
    """

    def __init__(self) -> None:
        self._listener = socket.create_server((HOST, 0))
        self.port: int = self._listener.getsockname()[1]
        self._closing = False
        self._thread = EquipmentThread(target=self._accept, daemon=True)

    @abstractmethod
    def serve(self, client: socket.socket) -> None:
        """Talk to a client until it leaves."""

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        with contextlib.suppress(OSError):
            socket.create_connection((HOST, self.port), 1).close()  # wakes accept()
        self._thread.join(1)
        self._listener.close()

    def _accept(self) -> None:
        while not self._closing:
            with contextlib.suppress(OSError), self._listener.accept()[0] as client:
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self.serve(client)
