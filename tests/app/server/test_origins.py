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
