"""Many clients at once. They speak bare HTTP, so that they take little of the processor from the server."""

import asyncio
import random
import re
import time
from collections.abc import Sequence


async def _client(
    port: int, paths: Sequence[str], headers: str, until: float, pause_seconds: float, seed: int
) -> list[float]:
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    generator, latencies = random.Random(seed), []
    while time.perf_counter() < until:
        await asyncio.sleep(generator.uniform(0, 2 * pause_seconds))
        start = time.perf_counter()
        writer.write(f"GET {generator.choice(paths)} HTTP/1.1\r\nHost: 127.0.0.1:{port}\r\n{headers}\r\n".encode())
        head = await reader.readuntil(b"\r\n\r\n")
        length = re.search(rb"content-length: (\d+)", head)
        if not (head.startswith(b"HTTP/1.1 200") and length):
            raise RuntimeError(head.decode())
        await reader.readexactly(int(length[1]))
        latencies.append(time.perf_counter() - start)
    writer.close()
    return latencies


def latencies(
    port: int, paths: Sequence[str], *, clients: int, seconds: float, pause_seconds: float, anew: bool = False
) -> list[float]:
    """With `anew`, the server may not answer with a page that it has kept."""
    headers = "Cache-Control: no-cache\r\n" if anew else ""

    async def crowd() -> list[list[float]]:
        until = time.perf_counter() + seconds
        return await asyncio.gather(
            *(_client(port, paths, headers, until, pause_seconds, seed) for seed in range(clients))
        )

    return [latency for own in asyncio.run(crowd()) for latency in own]
