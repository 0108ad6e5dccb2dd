import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from assistant.speech.recordings import read_recording
from assistant.speech.sound import RATE
from robot.errors import BadInput
from tests.support.sounds import encoded, silence

TONE = (0.4 * np.sin(2 * np.pi * 440 * np.arange(RATE) / RATE)).astype(np.float32)


def assert_is_the_tone(sound, level=0.4):
    assert sound.dtype == np.float32
    assert len(sound) / RATE == pytest.approx(1, abs=0.15)
    assert np.abs(np.fft.rfft(sound, RATE)).argmax() == pytest.approx(440, abs=2)
    assert sound[4000:12000].std() * np.sqrt(2) == pytest.approx(level, rel=0.15)


@pytest.mark.parametrize(
    ("container", "codec", "rate"),
    [
        ("wav", "pcm_u8", 8000),
        ("wav", "pcm_mulaw", 8000),
        ("wav", "pcm_s24le", 96000),
        ("wav", "pcm_f32le", 44100),
        ("wav", "pcm_f64le", 11025),
        ("aiff", "pcm_s16be", 22050),
        ("flac", "flac", 44100),
        ("mp3", "libmp3lame", 44100),
        ("mp4", "aac", 44100),
        ("adts", "aac", 48000),
        ("ogg", "libopus", 48000),
        ("webm", "libopus", 48000),
    ],
)
@pytest.mark.parametrize("channels", [(1,), (1, 1)])
def test_every_format_gives_the_same_sound(container, codec, rate, channels):
    assert_is_the_tone(read_recording(encoded(TONE, container, codec, rate, channels)))


@pytest.mark.parametrize(("channels", "level"), [((1, -1), 0.4), ((0, 1), 0.2), ((0, 0, 1, 0, 0, 0), 0.4)])
def test_opposed_and_dead_channels_lose_nothing(channels, level):
    assert_is_the_tone(read_recording(encoded(TONE, channels=channels)), level)


def test_the_content_decides_and_not_the_name(tmp_path):
    path = tmp_path / "concat:voice note é.wav"
    path.write_bytes(encoded(TONE, "mp3", "libmp3lame"))
    assert_is_the_tone(read_recording(path))


def test_a_wav_whose_recorder_never_wrote_the_length():
    wav = bytearray(encoded(TONE))
    length = wav.index(b"data") + 4
    wav[length : length + 4] = b"\xff" * 4
    assert_is_the_tone(read_recording(bytes(wav)))


def test_samples_that_are_not_numbers_become_silence():
    wav = encoded(TONE, codec="pcm_f32le")
    assert_is_the_tone(read_recording(wav[:-8] + np.array([np.nan, np.inf], "<f4").tobytes()))


@pytest.mark.parametrize("content", [b"", b"go to the kitchen\n", b"\x89PNG\r\n\x1a\n" + bytes(99), b"RIFF"])
def test_what_is_not_audio_is_named(tmp_path, content):
    path = tmp_path / "note.wav"
    path.write_bytes(content)
    with pytest.raises(BadInput, match=r"note\.wav is not audio"):
        read_recording(path)


def test_a_playlist_is_not_followed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "private.wav").write_bytes(encoded(TONE))
    with pytest.raises(BadInput, match="not audio"):
        read_recording(b"ffconcat version 1.0\nfile private.wav\n")


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    for path in (tmp_path / "gone.wav", tmp_path):
        with pytest.raises(BadInput, match=f"Cannot read .*{path.name}"):
            read_recording(path)


def test_the_length_is_limited():
    assert len(read_recording(encoded(silence(120)))) == 120 * RATE
    with pytest.raises(BadInput, match="longer than 2 minutes"):
        read_recording(encoded(silence(125), "flac", "flac"))


FILES = [encoded(TONE[:4000], *kind) for kind in [(), ("flac", "flac"), ("mp4", "aac"), ("ogg", "libopus")]]


@given(st.sampled_from(FILES), st.integers(0, 200), st.binary(max_size=4), st.integers(0, 9000))
def test_a_damaged_file_is_read_or_refused(content, place, damage, length):
    damaged = content[:place] + damage + content[place + len(damage) :]
    try:
        assert np.isfinite(read_recording(damaged[:length])).all()
    except BadInput as error:
        assert "That recording" in str(error)
