"""Who may do what. Until a key exists, anyone on this machine may do anything."""

import ipaddress
import math
import time
from typing import NamedTuple, get_args
from urllib.parse import urlsplit

from sqlalchemy import Connection, Engine
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

from app.definitions.access import KeyScope
from app.settings import Settings
from app.store import keys, sign_ins
from app.store.database import UNAVAILABLE

_SCOPES = get_args(KeyScope)
_CHALLENGE = {"WWW-Authenticate": "Bearer"}


class Caller(NamedTuple):
    key_id: int | None
    name: str | None  # None while no key exists
    scope: KeyScope

    def may(self, scope: KeyScope) -> bool:
        return _SCOPES.index(self.scope) >= _SCOPES.index(scope)


def is_loopback(address: str) -> bool:
    try:
        return address.lower().rstrip(".") == "localhost" or ipaddress.ip_address(address).is_loopback
    except ValueError:
        return False


def names_loopback(host_header: str) -> bool:
    try:
        return "@" not in host_header and is_loopback(urlsplit(f"//{host_header}").hostname or "")
    except ValueError:
        return False


class Doorkeeper:
    def __init__(self, database: Engine, settings: Settings) -> None:
        self._database, self._per_minute = database, settings.requests_per_minute
        self._admin_hash = settings.admin_key and keys.hash_of(settings.admin_key.get_secret_value())
        self._keys: dict[bytes, keys.KeyRow] | None = None
        self._allowances: dict[int | None, tuple[float, float]] = {}

    def _read_keys(self) -> dict[bytes, keys.KeyRow]:
        """Anew for each request, so that revoking takes effect at once. While the database is down, the last known."""
        try:
            with self._database.connect() as connection:
                self._keys = keys.by_hash(connection.execution_options(isolation_level="AUTOCOMMIT"))
        except UNAVAILABLE:
            if self._keys is None:
                raise
        return self._keys

    def has_usable_key(self) -> bool:
        return any(key.revoked_at is None for key in self._read_keys().values()) or bool(self._admin_hash)

    async def is_locked(self) -> bool:
        """Revoking the last key does not open the door again."""
        return bool(self._admin_hash or self._keys or await run_in_threadpool(self._read_keys))

    async def admit(self, secret: str | None, needed: KeyScope) -> Caller:
        """Raises 401, 403 or 429."""
        return self._caller(await run_in_threadpool(self._read_keys), keys.hash_of(secret) if secret else None, needed)

    async def admit_by_ticket(self, ticket: str | None, needed: KeyScope) -> Caller:
        """The same for a browser that has signed in."""
        digest = await run_in_threadpool(self._key_behind, ticket) if ticket else None
        return self._caller(await run_in_threadpool(self._read_keys), digest, needed)

    def sign_in(self, secret: str) -> str:
        """A ticket for a key that has been admitted."""
        with self._database.begin() as connection:
            return sign_ins.begin(connection, keys.hash_of(secret))

    def sign_out(self, ticket: str) -> None:
        with self._database.begin() as connection:
            sign_ins.end(connection, ticket, self._key_hashes(connection))

    def _key_behind(self, ticket: str) -> bytes | None:
        with self._database.connect() as connection:
            return sign_ins.key_behind(connection, ticket, self._key_hashes(connection))

    def _key_hashes(self, connection: Connection) -> list[bytes]:
        return [*keys.by_hash(connection), *([self._admin_hash] if self._admin_hash else [])]

    def _caller(self, stored: dict[bytes, keys.KeyRow], digest: bytes | None, needed: KeyScope) -> Caller:
        if not (stored or self._admin_hash):
            return Caller(None, None, "admin")
        if digest is None:
            raise HTTPException(401, "Send an API key, as the header Authorization: Bearer KEY.", _CHALLENGE)
        if digest == self._admin_hash:
            caller = Caller(None, "SPANLIFE_ADMIN_KEY", "admin")
        elif (key := stored.get(digest)) and key.revoked_at is None:
            caller = Caller(key.id, key.name, key.scope)
        else:
            raise HTTPException(401, "The API key is not known, or has been revoked.", _CHALLENGE)
        if not caller.may(needed):
            raise HTTPException(403, f"This needs a key with the scope {needed}, and yours has {caller.scope}.")
        self._count_request(caller)
        return caller

    def _count_request(self, caller: Caller) -> None:
        """A bucket that holds a minute's requests, and fills evenly."""
        now = time.monotonic()
        left, then = self._allowances.get(caller.key_id, (self._per_minute, now))
        left = min(left + (now - then) * self._per_minute / 60, self._per_minute)
        if left < 1:
            wait = {"Retry-After": str(math.ceil((1 - left) * 60 / self._per_minute))}
            raise HTTPException(429, f"A key is limited to {self._per_minute:,} requests a minute.", wait)
        self._allowances[caller.key_id] = left - 1, now
