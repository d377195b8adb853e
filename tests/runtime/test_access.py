import json
import logging

import pytest

from taktline.errors import Forbidden, InvalidInput, Unauthenticated
from taktline.runtime.access import Access, Role
from taktline.runtime.logs import JsonFormatter, keep_secret
from taktline.runtime.settings import Settings


def test_a_token_opens_its_role_and_plants_until_it_is_removed(tmp_path, taktline_command):
    file = tmp_path / "tokens.json"
    token = taktline_command(
        "token", "add", "erp", "--role", "order", "--plant", "north", "--file", file
    ).stdout.strip()
    assert token not in file.read_text()
    access, header = Access(Settings(tokens_file=file)), f"Bearer {token}"

    assert access.require(header, Role.READ, "north").name == "erp"
    with pytest.raises(Forbidden, match="role admin"):
        access.require(header, Role.ADMIN, "north")
    with pytest.raises(Forbidden, match='plant "south"'):
        access.require(header, Role.READ, "south")
    for wrong in ("", token, f"{header}x", f"Bearer {json.loads(file.read_text())['tokens'][0]['sha256']}"):
        with pytest.raises(Unauthenticated):
            access.require(wrong, Role.READ)

    taktline_command("token", "remove", "erp", "--file", file)
    with pytest.raises(Unauthenticated):
        access.require(header, Role.READ)


def test_listening_beyond_loopback_needs_tokens_or_consent():
    with pytest.raises(InvalidInput, match="TAKTLINE_TOKENS_FILE"):
        Access(Settings(host="0.0.0.0"))
    assert Access(Settings(host="0.0.0.0", allow_open=True)).open


def test_no_secret_reaches_a_log():
    keep_secret('pass"word')
    text = 'nats://erp:hush1@127.0.0.1 Bearer hush2 pass"word'
    line = JsonFormatter("test").format(logging.makeLogRecord({"msg": text, "cause": text}))
    assert (
        json.loads(line)["message"] == json.loads(line)["cause"] == "nats://[hidden]@127.0.0.1 Bearer [hidden] [hidden]"
    )
