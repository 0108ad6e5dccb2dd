"""`errand serve` as a process."""

import os
import signal
import subprocess
import sys

import httpx
import pytest

from assistant.channels import launch
from assistant.settings import Settings
from robot.errors import BadInput, Unavailable
from tests.support.fake_telegram import TOKEN


@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_mix_runs_though_one_channel_fails_and_it_ends_quietly(telegram, slack, tmp_path, ending):
    variables = {
        "ERRAND_WEB_PORT": "0",
        "ERRAND_TELEGRAM_TOKEN": TOKEN,
        "ERRAND_TELEGRAM_ALLOW": "1001,1002",
        "ERRAND_TELEGRAM_API": f"{telegram.url}/",
        "ERRAND_SLACK_BOT_TOKEN": "xoxb-wrong-secret",
        "ERRAND_SLACK_APP_TOKEN": "xapp-wrong-secret",
        "ERRAND_SLACK_API": f"{slack.url}/api",
    }
    command = [sys.executable, "-c", "from assistant.cli.main import main; main()", "serve"]
    command += ["--web", "--telegram", "--slack", "--robot", "none", "--memory", tmp_path / "served"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env=os.environ | variables, **pipes) as process:
        try:
            page = httpx.get(process.stdout.readline().split()[-1], follow_redirects=True, trust_env=False)
            assert telegram.listening.wait(60)
            telegram.deliver(telegram.message("1002", "stop"))
            telegram.wait_for("standing still")
            process.send_signal(ending)
            _, log = process.communicate(timeout=60)
        finally:
            process.kill()
    assert page.status_code == 200
    assert process.returncode == 0
    assert "Slack is off" in log
    assert not any(word in log for word in ("Traceback", "secret", TOKEN))


@pytest.mark.parametrize(("name", "setting"), [("telegram", "TELEGRAM_TOKEN"), ("slack", "SLACK_BOT_TOKEN")])
def test_a_missing_token_or_library_is_named(tmp_path, monkeypatch, name, setting, request):
    service = request.getfixturevalue(name)
    settings = Settings(memory=tmp_path / "served", robot="none", **{name: {"api": service.url}})
    with pytest.raises(BadInput, match=f"Set ERRAND_{setting}"):
        launch.serve_until_interrupted([name], settings)
    monkeypatch.setitem(sys.modules, f"assistant.channels.{name}", None)
    with pytest.raises(Unavailable, match=rf'pip install "\.\[{name}\]"'):
        launch.serve_until_interrupted([name], settings)
