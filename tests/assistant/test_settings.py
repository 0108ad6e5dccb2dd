import pytest

from assistant.settings import load_settings
from robot.errors import BadInput


@pytest.fixture
def config(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "my config.toml").write_bytes(text.encode(encoding))
        return tmp_path / "my config.toml"

    return write


def test_options_beat_variables_which_beat_the_file(config, monkeypatch):
    path = config('world = "house:1"\nllm = "openai:a"\n[sim]\nsensors = "stereo"\nfaults = false')
    monkeypatch.setenv("ERRAND_WORLD", "house:2")
    monkeypatch.setenv("ERRAND_LLM", "openai:b")
    monkeypatch.setenv("ERRAND_SIM_FAULTS", "true")
    settings = load_settings(path, world="house:3", llm=None)
    assert (settings.world, settings.llm) == ("house:3", "openai:b")
    assert (settings.sim.sensors, settings.sim.faults) == ("stereo", True)


def test_a_file_from_windows_reads_like_a_clean_one(config):
    settings = load_settings(config('\r\nWorld = "House:07"\r\n\r\n[SIM]\r\nSensors = "RGBD"\r\n', "utf-16"))
    assert (settings.world, settings.sim.sensors) == ("house:7", "rgbd")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("wrld = 1", "'wrld'; the settings are memory"),
        ("[sim]\nsensor = 1", "sim.sensor: there is no such setting"),
        ('robot = "r2d2"', "robot: it must be one of sim"),
        ("robot = ", "not valid TOML"),
        ("a = " + "[" * 5000, "nests deeper"),
    ],
)
def test_a_bad_file_names_the_cause(config, text, cause):
    with pytest.raises(BadInput, match=cause):
        load_settings(config(text))


def test_an_error_never_quotes_a_value(config):
    with pytest.raises(BadInput) as caught:
        load_settings(config('[telegram]\ntokn = "123:secret"'))
    assert "secret" not in str(caught.value)


def test_each_robot_and_world_has_a_memory_of_its_own():
    choices = [{}, {"world": "house:1"}, {"world": "house:2"}, {"robot": "none"}]
    assert len({load_settings(**choice).memory_folder for choice in choices}) == 4
    assert load_settings(robot="none", world="apartment").memory_folder == load_settings().memory_folder
