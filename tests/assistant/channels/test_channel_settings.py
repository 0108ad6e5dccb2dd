import logging

import pytest
from pydantic import SecretStr

from assistant.channels.redaction import redacted_log
from assistant.settings import load_settings
from robot.errors import BadInput


@pytest.mark.parametrize("written", ["12,34", " 12 , 34, ", "12;34", "12 34", "[12, 34]", '"12","34"'])
def test_an_allow_list_as_people_write_it(monkeypatch, written):
    monkeypatch.setenv("ERRAND_TELEGRAM_ALLOW", written)
    assert load_settings().telegram.allow == ("12", "34")


def test_a_file_may_hold_numbers_and_a_token_is_trimmed_and_hidden(tmp_path, monkeypatch):
    (tmp_path / "errand.toml").write_text("[telegram]\nallow = [12, 34]\n")
    monkeypatch.setenv("ERRAND_SLACK_BOT_TOKEN", " xoxb-hush\r\n")
    settings = load_settings(tmp_path / "errand.toml")
    assert settings.telegram.allow == ("12", "34")
    assert settings.slack.bot_token.get_secret_value() == "xoxb-hush"
    assert "hush" not in repr(settings)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("TELEGRAM_ALLOW", "@hush", "user ids"),
        ("SLACK_ALLOW", "hush", "member ids"),
        ("TELEGRAM_API", "hush:8081", "starts with http"),
        ("WEB_TOKEN", "hush hush hush", "letters, digits"),
        ("WEB_PORT", "70000", "65535"),
    ],
)
def test_a_bad_value_is_explained_and_not_quoted(monkeypatch, name, value, cause):
    monkeypatch.setenv(f"ERRAND_{name}", value)
    with pytest.raises(BadInput, match=cause) as raised:
        load_settings()
    assert "hush" not in str(raised.value)


def test_the_log_hides_tokens_even_in_tracebacks(capsys):
    with redacted_log([SecretStr("12:hush"), None]):
        logging.getLogger("library").error("/bot12%3Ahush/getMe", exc_info=ValueError("12:hush?ticket=hush"))
    logged = capsys.readouterr().err
    assert "/bot[hidden]/getMe" in logged
    assert "ValueError" in logged
    assert "hush" not in logged
