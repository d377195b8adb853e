"""Finding loopback ports to listen on."""

import random
import socket
from collections import deque

# Below the range from which the system numbers outgoing connections, so that none takes a port between restarts.
CHOICES = range(15_000, 32_000)
MOST_CLAIMS = 128

_claims: deque[socket.socket] = deque()


def is_free(port: int) -> bool:
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError:
        return False
    return True


def claim(port: int) -> bool:
    """Takes a free port, unless a Taktline on this machine already has.

    Seconds pass before a service listens on it. Until then, the UDP port of the same number marks it as taken.
    """
    mark = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        mark.bind(("127.0.0.1", port))
    except OSError:
        mark.close()
        return False
    _claims.append(mark)
    if len(_claims) > MOST_CLAIMS:
        _claims.popleft().close()
    return is_free(port)


def free_port() -> int:
    while not claim(port := random.SystemRandom().choice(CHOICES)):
        pass
    return port
