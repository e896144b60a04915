"""Settings, from SPANLIFE_* variables. The command line's flags override them."""

import base64
import binascii
import os
import re
from pathlib import Path
from typing import Annotated, Literal, Self

import platformdirs
import psycopg
from psycopg.conninfo import conninfo_to_dict
from pydantic import BeforeValidator, Field, HttpUrl, SecretStr, ValidationError, field_validator, model_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from app.cores import usable_cores
from app.definitions.base import refusal
from app.definitions.errors import describe, did_you_mean

PREFIX = "SPANLIFE_"
_DEFAULT_PORT = 8000
_MOST_WORKERS_BY_DEFAULT = 48  # with the API's, their connections stay within the embedded database's 400
# Kubernetes sets these for each service, here for one named `spanlife` or `spanlife-something`.
_SERVICE_VARIABLE = re.compile(
    r"(\w+_)?(SERVICE_HOST|SERVICE_PORT(_\w+)?|PORT_\d+_(TCP|UDP|SCTP)(_PROTO|_PORT|_ADDR)?)"
)
_SERVICE_ADDRESS = re.compile(r"(tcp|udp|sctp)://\S+")
_TILES = re.compile(r"https?://[A-Za-z0-9.-]+(:[0-9]+)?/([^\s{}]|\{([zxyr]|-y)\})*")


class SetupError(Exception):
    """Something that the operator must put right. The message says what."""


def _default_workers() -> int:
    return min(usable_cores(), _MOST_WORKERS_BY_DEFAULT)


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    database_url: SecretStr | None = None
    data_dir: Path = Field(default_factory=lambda: platformdirs.user_data_path("spanlife"))
    postgresql_bin_dir: Path | None = None
    cache_dir: Path | None = None  # the kernels read it themselves, on import
    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=0, le=65535)] = _DEFAULT_PORT
    workers: Annotated[int, Field(ge=0, le=256)] = Field(default_factory=_default_workers)
    admin_key: Annotated[SecretStr, Field(min_length=24)] | None = None
    requests_per_minute: Annotated[int, Field(ge=1)] = 12_000
    log_level: Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(str.lower)] = "info"
    log_format: Literal["json", "text"] = "json"
    webhook_url: HttpUrl | None = None
    webhook_secret: SecretStr | None = None
    prune_after_days: Annotated[float, Field(gt=0, le=100_000)] | None = None
    map_tiles_url: str | None = None
    map_attribution: str | None = None

    @field_validator("map_tiles_url")
    @classmethod
    def _check_tiles(cls, url: str | None) -> str | None:
        if url and not (_TILES.fullmatch(url) and all(place in url for place in ("{z}", "{x}", "y}"))):
            raise refusal(
                "must name one server and hold {z}, {x} and {y}, as https://tiles.example/{z}/{x}/{y}.png does"
            )
        return url

    @field_validator("port", mode="before")
    @classmethod
    def _pass_over_a_services_address(cls, port: object) -> object:
        """Its port is the service's, and need not be the one to listen on."""
        return _DEFAULT_PORT if isinstance(port, str) and _SERVICE_ADDRESS.fullmatch(port) else port

    @field_validator("database_url")
    @classmethod
    def _check_url(cls, url: SecretStr | None) -> SecretStr | None:
        if url is None:
            return None
        plain = url.get_secret_value().replace("postgresql+psycopg://", "postgresql://", 1)
        try:
            conninfo_to_dict(plain)
        except psycopg.Error:
            raise refusal("must be a PostgreSQL URL, such as postgresql://user:password@host/database") from None
        return SecretStr(plain)

    @model_validator(mode="after")
    def _check_webhook(self) -> Self:
        try:
            if self.webhook_url and len(self.webhook_key) < 16:
                raise refusal("must be set, with 16 characters or more, to sign the webhook", "webhook_secret")
        except binascii.Error:
            raise refusal("must be base64 after 'whsec_'", "webhook_secret") from None
        return self

    @property
    def webhook_key(self) -> bytes:
        secret = self.webhook_secret.get_secret_value() if self.webhook_secret else ""
        return base64.b64decode(secret[6:], validate=True) if secret.startswith("whsec_") else secret.encode()


def load_settings(**flags: object) -> Settings:
    try:
        return Settings(**{name: value for name, value in flags.items() if value is not None})  # type: ignore[arg-type]
    except ValidationError as error:
        # Without the value, which may be a secret.
        faults = [describe({**e, "input": {}}, e["loc"], dict.fromkeys(Settings.model_fields)) for e in error.errors()]
        raise SetupError("; ".join(f"{PREFIX}{f.pointer[1:].upper()}: {f.detail}" for f in faults)) from None


def _is_from_kubernetes(name: str, value: str) -> bool:
    return bool(_SERVICE_VARIABLE.fullmatch(name) or (name.endswith("_PORT") and _SERVICE_ADDRESS.fullmatch(value)))


def unknown_variables() -> list[str]:
    """A warning for each SPANLIFE_* variable that means nothing, and so may be a misspelt one."""
    names = [
        name.removeprefix(PREFIX).lower()
        for name, value in os.environ.items()
        if name.startswith(PREFIX) and not _is_from_kubernetes(name, value)
    ]
    return [
        f"{PREFIX}{name.upper()} is not a setting, and is ignored.{did_you_mean(name, Settings.model_fields)}"
        for name in names
        if name not in Settings.model_fields
    ]
