"""What an engineer finds under /docs."""

import re

import pytest

from tests.api.examples import example_requests, operations


@pytest.fixture(scope="module")
def document(server):
    return server.api.read("/openapi.json")


def test_every_field_and_parameter_says_what_it_means(document):
    silent = [
        f"{name}.{field}"
        for name, schema in document["components"]["schemas"].items()
        for field, about in schema.get("properties", {}).items()
        if not about.get("description")
    ]
    silent += [
        f"{path} {parameter['name']}"
        for path, _, operation in operations(document)
        for parameter in operation.get("parameters", [])
        if not parameter.get("description")
    ]
    assert silent + [path for path, _, operation in operations(document) if not operation.get("description")] == []


def test_every_request_succeeds_with_its_example_from_the_top_down(api, document):
    for method, url, arguments, operation in example_requests(document):
        response = api.request(method, url, **arguments)
        assert str(response.status_code) in operation["responses"], f"{method} {url}: {response.text}"
        assert response.is_success
        if response.status_code == 202:
            api.finish(response.json()["id"])


def test_the_docs_page_loads_nothing_from_elsewhere(server):
    page = server.api.get("/docs").text
    sources = re.findall(r'(?:src|href)="([^"]+)"', page)
    assert len(sources) >= 2
    assert all(source.startswith("/") and server.api.get(source).is_success for source in sources)
    assert "://" not in page
