"""What Windows needs, with its name in place of this system's."""

import sys
from types import SimpleNamespace

import pytest

from herbivory.app.server import server


@pytest.mark.parametrize(("platform", "whole_milliseconds"), [("win32", 1), ("linux", 0), ("darwin", 0)])
def test_only_windows_waits_a_whole_millisecond_for_the_interpreter_lock(monkeypatch, platform, whole_milliseconds):
    monkeypatch.setattr(server, "sys", SimpleNamespace(platform=platform, setswitchinterval=sys.setswitchinterval))
    before = sys.getswitchinterval()
    try:
        server.shorten_switch_interval()
        # A worker process is handed the interval in this way, which must not round it down either.
        sys.setswitchinterval(sys.getswitchinterval())
        microseconds = round(sys.getswitchinterval() * 1e6)
    finally:
        sys.setswitchinterval(before)
    assert microseconds // 1000 == whole_milliseconds
