"""Settings of the channels. Tokens are `SecretStr`, so printing the settings never shows them."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, SecretStr, field_validator
from pydantic_settings import NoDecode


def _listed(value: Any) -> Any:
    """Accept "1, 2" from a variable as well as [1, 2] from a file."""
    items = value if isinstance(value, list | tuple) else [value]
    return tuple(word for item in items for word in re.findall(r"""[^\s,;"'\[\]]+""", str(item)))


def _trimmed(value: Any) -> Any:
    """A pasted token often brings a line end with it, and an empty variable means none."""
    return str(value).strip() or None if isinstance(value, str | int) else value


def _address(value: str) -> str:
    if not re.fullmatch(r"https?://[^\s/?#]+(/[^\s?#]*)?", value.strip()):
        raise ValueError("must be an address that starts with http:// or https://")
    return value.strip().rstrip("/")


Words = Annotated[tuple[str, ...], NoDecode, BeforeValidator(_listed)]
Token = Annotated[SecretStr | None, BeforeValidator(_trimmed)]
Address = Annotated[str, AfterValidator(_address)]


class _Group(BaseModel):
    model_config = ConfigDict(extra="forbid", hide_input_in_errors=True)


class TelegramSettings(_Group):
    token: Token = None
    allow: Words = ()
    api: Address = "https://api.telegram.org"

    @field_validator("allow")
    @classmethod
    def _numbers(cls, ids: tuple[str, ...]) -> tuple[str, ...]:
        if not all(re.fullmatch(r"[1-9][0-9]*", id_) for id_ in ids):
            raise ValueError("must be Telegram user ids, which are numbers; the bot tells each sender theirs")
        return ids


class SlackSettings(_Group):
    bot_token: Token = None
    app_token: Token = None
    allow: Words = ()
    api: Address = "https://slack.com/api"

    @field_validator("allow")
    @classmethod
    def _member_ids(cls, ids: tuple[str, ...]) -> tuple[str, ...]:
        if not all(re.fullmatch(r"[UW][A-Z0-9]+", id_) for id_ in ids):
            raise ValueError("must be Slack member ids such as U012AB3CD; the bot tells each sender theirs")
        return ids


class WebSettings(_Group):
    host: str = "127.0.0.1"
    port: int = Field(default=8765, ge=0, le=65535)  # 0 takes any free port
    token: Token = None  # made afresh at each start when not set
    origins: Words = ()  # other addresses that the page is reached by, such as a proxy's

    @field_validator("token")
    @classmethod
    def _fits_a_header(cls, token: SecretStr | None) -> SecretStr | None:
        if token and not re.fullmatch(r"[\w.~+/=-]{8,200}", token.get_secret_value(), re.ASCII):
            raise ValueError("must be 8 to 200 letters, digits or any of . _ ~ + / = -")
        return token

    @field_validator("origins")
    @classmethod
    def _addresses(cls, origins: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(_address(origin).lower() for origin in origins)
