import pytest

from tests.support.scripted_llm import ScriptedLlm
from tests.support.scripted_robot import ScriptedRobot


@pytest.fixture
def server(monkeypatch):
    scripted = ScriptedLlm()
    monkeypatch.setenv("OPENAI_BASE_URL", f"{scripted.url}/v1")
    monkeypatch.setenv("OPENAI_API_KEY", "sk-secret-key")
    monkeypatch.setenv("GOOGLE_GEMINI_BASE_URL", scripted.url)
    monkeypatch.setenv("GEMINI_API_KEY", "gemini-secret-key")
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    yield scripted
    scripted.close()


@pytest.fixture
def robot():
    scripted = ScriptedRobot()
    yield scripted
    scripted.toolbox.close()


@pytest.fixture
def assistant(server, robot, memory):
    return robot.assistant(memory, "openai:some-model")
