import socket

import pytest

from olfc_core.transport.addresses import is_ipv6

KNOWN = {"six": [socket.AF_INET6], "both": [socket.AF_INET6, socket.AF_INET], "four": [socket.AF_INET]}


@pytest.mark.parametrize(
    ("host", "expected"),
    [("six", True), ("[::1]", True), ("both", False), ("four", False), ("not-yet", False), ("*", False)],
)
def test_ipv6_is_used_for_a_host_that_has_no_other_address(monkeypatch, host, expected):
    def look_up(name, _):
        if name not in KNOWN:
            raise socket.gaierror
        return [(family,) for family in KNOWN[name]]

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    assert is_ipv6(f"tcp://{host}:5570") is expected
