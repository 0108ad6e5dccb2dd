"""Speech to text."""

from pathlib import Path

from assistant.speech.model import prepare
from assistant.speech.settings import VoiceSettings


class Transcriber:
    def __init__(self, settings: VoiceSettings) -> None:
        self._settings = settings

    def transcribe_file(self, source: Path | bytes) -> str:
        """The words in a recording, or "" when it holds no speech."""
        import io

        from faster_whisper import WhisperModel

        model = WhisperModel(str(prepare(self._settings)), compute_type="int8")
        audio = io.BytesIO(source) if isinstance(source, bytes) else str(source)
        return "".join(part.text for part in model.transcribe(audio, "en", vad_filter=True)[0]).strip()
