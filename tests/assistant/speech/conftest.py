import pytest

from assistant.speech.settings import VoiceSettings
from assistant.speech.transcriber import Transcriber


@pytest.fixture(scope="session")
def transcriber():
    return Transcriber(VoiceSettings())
