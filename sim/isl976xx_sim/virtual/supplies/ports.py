"""Puts a virtual supply behind a socket or a serial port, for the real PyVISA-py to open.

The bytes go through the operating system, but no thread serves them: a command has no answer
to wait for, so a thread would act on it at a virtual time that differs from run to run. The
supply takes each write as it is made, and PyVISA-py's waits for an answer pass in virtual time.
"""

import contextlib
import os
import select
import socket
import time
from collections.abc import Callable, Iterator
from importlib import import_module
from types import SimpleNamespace
from typing import Any

from isl976xx_sim.virtual.hooks import HOST, swapped
from isl976xx_sim.virtual.supplies.supply import VirtualSupply

_DELIVERY = 10.0  # real seconds that the operating system may take to pass bytes on
_ROUND_TRIP = 2e-3  # virtual seconds that a write takes on a network


@contextlib.contextmanager
def on_socket(supply: VirtualSupply) -> Iterator[str]:
    """A TCP port on loopback. Gives the VISA resource."""
    tcpip = import_module("pyvisa_py.tcpip")

    with contextlib.ExitStack() as stack:
        listener = stack.enter_context(socket.create_server((HOST, 0)))
        listener.settimeout(_DELIVERY)
        port = listener.getsockname()[1]
        peers: dict[socket.socket, socket.socket] = {}

        def serve(client: socket.socket, count: int) -> bool:
            if client not in peers:
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # no real waits
                peers[client] = _accept(listener, client)
                stack.enter_context(peers[client])
            time.sleep(_ROUND_TRIP)
            answer = supply.receive(_take(peers[client], peers[client].recv, count))
            peers[client].sendall(answer)
            return bool(answer)

        def is_ours(session: Any) -> bool:
            return (session.parsed.host_address, session.parsed.port) == (HOST, str(port))

        stack.enter_context(_in_step(tcpip.TCPIPSocketSession, tcpip, is_ours, serve))
        yield f"TCPIP::{HOST}::{port}::SOCKET"


@contextlib.contextmanager
def on_serial_port(supply: VirtualSupply, baud: int) -> Iterator[str]:
    """A pseudo-terminal. At another speed, or short of a stop bit, nothing is understood."""
    import termios

    sessions = import_module("pyvisa_py.serial").SerialSession
    serialposix = import_module("serial.serialposix")
    supply.serial = True
    with contextlib.ExitStack() as stack:
        ours, theirs = os.openpty()
        stack.callback(os.close, ours)
        stack.callback(os.close, theirs)
        path = os.ttyname(theirs)

        def serve(client: Any, count: int) -> bool:
            data = _take(ours, lambda most: os.read(ours, most), count)
            _, _, flags, _, _, speed, _ = termios.tcgetattr(theirs)
            framed = supply.stop_bits == 1 or flags & termios.CSTOPB
            understood = framed and speed == getattr(termios, f"B{baud}")
            time.sleep(10 * count / baud)
            answer = supply.receive(data) if understood else b""
            time.sleep(10 * len(answer) / baud)
            return bool(answer and os.write(ours, answer))

        stack.enter_context(
            swapped(serialposix.Timeout, "TIME", staticmethod(lambda: supply.clock.now))
        )
        stack.enter_context(
            _in_step(sessions, serialposix, lambda s: s.parsed.board == path, serve)
        )
        yield f"ASRL{path}::INSTR"


@contextlib.contextmanager
def _in_step(
    sessions: Any, waiter: Any, is_ours: Callable[[Any], bool], serve: Callable[[Any, int], bool]
) -> Iterator[None]:
    """Call `serve` after each write to the supply, and make `waiter`'s waits for it virtual."""
    real_write, real_select = sessions.write, waiter.select
    clients: list[Any] = []

    def write(session: Any, data: bytes) -> Any:
        count, status = real_write(session, data)
        if is_ours(session):
            clients[:] = [session.interface]
            if serve(session.interface, count):
                select.select(clients, [], [], _DELIVERY)
        return count, status

    def wait(read: list[Any], write: list[Any], other: list[Any], *timeout: Any) -> Any:
        ours = any(each in read or getattr(each, "fd", None) in read for each in clients)
        if not (ours and timeout and timeout[0]):
            return real_select.select(read, write, other, *timeout)
        ready = select.select(read, write, other, 0)
        if not any(ready):
            time.sleep(timeout[0] + 1e-6)
        return ready

    shim = SimpleNamespace(select=wait, error=OSError)
    with swapped(sessions, "write", write), swapped(waiter, "select", shim):
        yield


def _accept(listener: socket.socket, client: socket.socket) -> socket.socket:
    """The far end of this client's connection. Earlier ones that never wrote are dropped."""
    while True:
        peer, address = listener.accept()
        if address == client.getsockname():
            peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return peer
        peer.close()


def _take(source: Any, read: Callable[[int], bytes], count: int) -> bytes:
    data = b""
    while len(data) < count:
        if not select.select([source], [], [], _DELIVERY)[0]:
            raise TimeoutError("a write did not reach the virtual supply")
        data += read(count - len(data))
    return data
