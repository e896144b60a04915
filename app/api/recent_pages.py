"""Pages that many callers ask for are made once for each state of the database, so none is ever out of date."""

import threading
from collections.abc import Callable, Hashable

import cachetools

_MOST_BYTES = 2**22  # thirty pages of a ranking


class RecentPages:
    def __init__(self) -> None:
        self._pages = cachetools.LRUCache[Hashable, bytes](_MOST_BYTES, getsizeof=len)
        self._lock = threading.Lock()

    def get(self, key: Hashable, make: Callable[[], bytes]) -> bytes:
        """The `key` must hold all that the page depends on."""
        with self._lock:
            page = self._pages.get(key)
        if page is None:
            page = make()
            if len(page) <= _MOST_BYTES:
                with self._lock:
                    self._pages[key] = page
        return page
