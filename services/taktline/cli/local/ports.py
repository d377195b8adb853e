"""Finding loopback ports to listen on."""

import random
import socket

# Below the range from which the system numbers outgoing connections, so that none takes a port between restarts.
CHOICES = range(15_000, 32_000)

_given: set[int] = set()


def is_free(port: int) -> bool:
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError:
        return False
    return True


def free_port() -> int:
    while (port := random.SystemRandom().choice(CHOICES)) in _given or not is_free(port):
        pass
    _given.add(port)
    return port
