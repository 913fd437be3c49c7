"""Which of the names that a host lists mean that strangers can reach the server."""

import pytest

from herbivory.app.server.listening import Origins


@pytest.mark.parametrize("name", ["localhost", "localhost:8000", "http://LOCALHOST/", "127.0.0.1:5006", "[::1]:5006"])
def test_a_name_of_this_machine_alone_keeps_the_server_private(name):
    assert not Origins([name]).public


@pytest.mark.parametrize(
    "name", ["maths.example.edu", "localhost-lab.example.edu", "localhost.example.edu", "127.example.edu", "*", "["]
)
def test_any_other_name_makes_it_public(name):
    assert Origins(["localhost", name]).public


@pytest.mark.parametrize(
    ("origin", "host", "allowed"),
    [
        ("http://localhost:8080", "localhost:8080", True),
        ("http://192.0.2.7:5006", "192.0.2.7:5006", True),
        ("https://maths.example.edu", "127.0.0.1:5006", True),
        ("http://192.0.2.8:5006", "192.0.2.7:5006", False),
        ("http://localhost:3000", "localhost:5006", False),
        ("http://rebound.example:5006", "rebound.example:5006", False),
        ("null", "localhost:5006", False),
    ],
)
def test_origins(origin, host, allowed):
    assert (not Origins(["https://Maths.example.edu/"]).refusal(origin, host)) == allowed
