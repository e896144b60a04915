"""A start that fails must not look like a clean stop to a service manager."""

import signal
import sys
from unittest import mock

import pytest

from app.cli import main


@pytest.mark.parametrize(
    ("broken", "stand_in", "message"),
    [
        ("app.server.warm_up", mock.Mock(side_effect=MemoryError), "kernels could not be compiled"),
        ("uvicorn.Server.run", mock.Mock(side_effect=SystemExit(3)), "HTTP server failed"),
        ("uvicorn.Server.run", mock.Mock(), "HTTP server failed"),
        ("sys.executable", "false", "No worker could start"),
    ],
)
def test_serve_exits_with_a_message(monkeypatch, database_url, broken, stand_in, message):
    monkeypatch.setenv("SPANLIFE_DATABASE_URL", database_url)
    monkeypatch.setattr(sys, "argv", ["spanlife", "serve", "--port", "0", "--workers", "1"])
    # These would outlast the test in this process.
    for lasting in ("app.logs.configure_logs", "app.cli.collect_rarely", "app.server.warm_up"):
        monkeypatch.setattr(lasting, mock.Mock())
    monkeypatch.setattr(signal, "signal", mock.Mock())
    monkeypatch.setattr(broken, stand_in)
    with pytest.raises(SystemExit, match=message):  # with a text, the exit code is 1
        main()
