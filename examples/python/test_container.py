"""Starts vssd with the generic container of testcontainers-python, and runs poll_drive.py on it.

It needs pytest, testcontainers, and what poll_drive.py needs: see docs/testcontainers.md.
"""

import os
import secrets

import grpc
import pytest
from testcontainers.core.container import DockerContainer
from testcontainers.core.waiting_utils import wait_for_logs

import poll_drive

PORT = 7700
TOKEN = secrets.token_hex(16)


@pytest.fixture(scope="session")
def address():
    container = (
        DockerContainer(os.environ.get("VSSD_IMAGE", "vssd"))
        .with_env("VSSD_TOKEN", TOKEN)
        .with_exposed_ports(PORT)
    )
    with container:
        # The port opens before the fleet is ready.
        wait_for_logs(container, "vssd ready on ", timeout=120)
        yield f"{container.get_container_host_ip()}:{container.get_exposed_port(PORT)}"


def test_each_endpoint_keeps_its_own_flags(address, monkeypatch, capsys):
    monkeypatch.setenv("VSSD_TOKEN", TOKEN)
    with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
        poll_drive.run(channel, "ssd0")
    assert capsys.readouterr().out.splitlines()[-2:] == [
        "smbus/0: 55 C, changed: none",
        "smbus/1: 55 C, changed: CTEMP",
    ]
