import socket
import subprocess
import sys

from taktline.cli.local.ports import claim, free_port


def test_a_port_that_nothing_listens_on_yet_is_not_given_to_another_process():
    port = free_port()
    other = f"from taktline.cli.local.ports import claim; print(claim({port}))"
    assert subprocess.check_output([sys.executable, "-c", other], text=True) == "False\n"
    with socket.create_server(("127.0.0.1", port)) as server:
        assert server.getsockname()[1] == port


def test_a_port_that_another_program_listens_on_is_not_taken():
    with socket.create_server(("127.0.0.1", 0)) as server:
        assert not claim(server.getsockname()[1])
