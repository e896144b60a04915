"""The requests that the OpenAPI document gives as examples."""

from typing import NamedTuple


class Example(NamedTuple):
    method: str
    url: str
    arguments: dict  # for `request`: the query and the body
    operation: dict


def operations(document):
    return [(path, method, body) for path, item in document["paths"].items() for method, body in item.items()]


def example_requests(document):
    """One for each route, in an order in which each finds what it needs."""
    deletions = [operation for operation in operations(document) if operation[1] == "delete"]
    others = [operation for operation in operations(document) if operation[1] != "delete"]
    for path, method, operation in others + deletions[::-1]:
        parameters = [p for p in operation.get("parameters", []) if p["required"] or "examples" in p]
        values = {p["name"]: p["examples"]["example"]["value"] for p in parameters}
        query = {p["name"]: values[p["name"]] for p in parameters if p["in"] == "query"}
        content = operation.get("requestBody", {}).get("content", {})
        example = next((body["example"] for body in content.values()), None)
        body = {"json": example} if "application/json" in content else {"content": example}
        yield Example(method, path.format(**values), {"params": query, **body}, operation)
