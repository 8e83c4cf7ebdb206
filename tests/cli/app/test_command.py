import socket
import sys

import pytest


def test_without_shiny_one_line_says_how_to_install_it_and_help_still_works(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "shiny", None)
    result = run("app")
    assert result.status == 2
    assert result.err.count("\n") == 1
    assert 'pip install ".[app]"' in result.err
    assert run("--help").status == 0


def test_a_busy_port_is_refused_if_it_was_asked_for_and_otherwise_passed_over(run, monkeypatch):
    server = pytest.importorskip("tombana.cli.app.server", reason="needs the extra `app`")
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        result = run("app", "--port", port, "--no-browser")
        assert result.status == 2
        assert f"port {port} is in use" in result.err
        monkeypatch.setattr(server, "_USUAL_PORT", port)
        with server._listening(None) as other:
            host, free = other.getsockname()
    assert host == "127.0.0.1"
    assert free != port
