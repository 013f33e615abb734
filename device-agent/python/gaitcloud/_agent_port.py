"""Where the agent connects, in place of a board's serial port."""

import select
import socket
from typing import Optional

_PATIENCE_S = 2


class AgentPort:
    """Listens on loopback only: whoever reaches it can read samples and name a wearer, as on a cable."""

    def __init__(self, port: int) -> None:
        self._listener = socket.create_server(("127.0.0.1", port))
        self._agent: Optional[socket.socket] = None
        self.number: int = self._listener.getsockname()[1]

    def receive(self, timeout_s: float) -> bytes:
        """What the agent has sent, if anything. A new agent replaces the one before."""
        watched = [self._listener] if self._agent is None else [self._listener, self._agent]
        readable, _, _ = select.select(watched, [], [], timeout_s)
        try:
            if self._listener in readable:
                self._hang_up()
                self._agent, _ = self._listener.accept()
                self._agent.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._agent.settimeout(_PATIENCE_S)
            elif self._agent is not None and self._agent in readable:
                if received := self._agent.recv(4096):
                    return received
                self._hang_up()
        except OSError:
            self._hang_up()
        return b""

    def send(self, data: bytes) -> None:
        """Drops the bytes if no agent takes them."""
        try:
            if self._agent is not None and data:
                self._agent.sendall(data)
        except OSError:
            self._hang_up()

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _hang_up(self) -> None:
        if self._agent is not None:
            self._agent.close()
            self._agent = None
