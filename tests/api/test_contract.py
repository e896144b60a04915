"""The OpenAPI document: it is committed, breaks no client, and says what the server does."""

import copy
import importlib
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.api.contract import COMMITTED, breaks
from tests.harness import ROOT, bridge, detail

TOOLS = Path(sys.executable).parent


@pytest.fixture(scope="module")
def document(server):
    return server.api.read("/openapi.json")


def test_the_committed_document_is_the_servers(document):
    same = json.loads(COMMITTED.read_bytes()) == document
    assert same, "run `make openapi`"


@pytest.mark.parametrize("frozen", sorted((ROOT / "tests/releases").glob("*/openapi.zip")), ids=lambda p: p.parent.name)
def test_no_client_of_a_release_breaks(document, frozen):
    with zipfile.ZipFile(frozen) as archive:
        assert breaks(json.loads(archive.read("openapi.json")), document) == []


@pytest.mark.parametrize("frozen", sorted((ROOT / "tests/releases").glob("*/openapi.zip")), ids=lambda p: p.parent.name)
def test_every_released_schema_keeps_its_name(document, frozen):
    with zipfile.ZipFile(frozen) as archive:
        released = json.loads(archive.read("openapi.json"))["components"]["schemas"]
    assert released.keys() - document["components"]["schemas"].keys() == set()


def test_no_two_schemas_share_a_title(document):
    titles = [schema["title"] for schema in document["components"]["schemas"].values() if "title" in schema]
    assert sorted(titles) == sorted(set(titles))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda paths, schemas: paths.pop("/v1/ranking"), "get /v1/ranking: is gone"),
        (lambda paths, schemas: paths["/v1/ranking"]["get"]["parameters"].pop(), "is gone"),
        (lambda paths, schemas: schemas["Result"]["properties"].pop("beta"), "200/beta: is gone"),
        (lambda paths, schemas: schemas["Result"]["properties"]["seed"].update(type="string"), "another type"),
        (lambda paths, schemas: schemas["Curve"]["required"].append("name"), "curve/name: is now required"),
        (lambda paths, schemas: schemas["Evaluation"]["properties"]["method"]["enum"].pop(0), "lost the value fosm"),
        (lambda paths, schemas: schemas["Detail"]["properties"]["target_beta"].update(maximum=5), "lower maximum"),
        (lambda paths, schemas: schemas["Result"]["properties"].update(more={"type": "string"}), None),
    ],
)
def test_a_break_is_noticed_and_an_addition_is_not(document, change, words):
    changed = copy.deepcopy(document)
    change(changed["paths"], changed["components"]["schemas"])
    found = breaks(document, changed)
    assert any(words in fault for fault in found) if words else found == []


@pytest.mark.slow
def test_the_main_job_through_a_generated_client(api, tmp_path, monkeypatch):
    (tmp_path / "config.yml").write_text("post_hooks: []\n")
    options = ["--meta", "none", "--config", tmp_path / "config.yml", "--output-path", tmp_path / "generated"]
    subprocess.run([TOOLS / "openapi-python-client", "generate", "--path", COMMITTED, *options], check=True)
    operations = [each for path in json.loads(COMMITTED.read_bytes())["paths"].values() for each in path.values()]
    made = {module.stem for module in (tmp_path / "generated/api").glob("*/*.py")} - {"__init__"}
    assert made == {operation["operationId"] for operation in operations}
    monkeypatch.syspath_prepend(tmp_path)
    models = importlib.import_module("generated.models")
    client = importlib.import_module("generated").Client(str(api.base_url), httpx_args={"trust_env": False})

    def call(name, *arguments, **options):
        return importlib.import_module(f"generated.api.{name}").sync(*arguments, client=client, **options)

    network = models.Network.from_dict({"bridges": [bridge("ECM1/123 A", {"good": detail(15), "poor": detail(40)})]})
    assert call("imports.import_a_network", body=network).created.details == 2
    job = call("jobs.start_job", body=models.JobRequest())
    assert call("jobs.get_job", job.id, wait=120).state == "succeeded"
    assert [(item.detail_id, item.verdict) for item in call("ranking.rank_details").items] == [
        ("poor", "below_target"),
        ("good", "holds"),
    ]
    assert call("bridges_and_details.get_detail", "ECM1/123 A", "good").id == "good"
    assert call("inspections.get_schedule").items[0].detail_id == "poor"


def with_examples_on_the_bodies(document):
    """For an example within a body, Schemathesis makes up the rest along every path that leads there, for minutes.

    So each is sent only as the whole body of the routes that take its schema.
    """
    document = copy.deepcopy(document)
    schemas = document["components"]["schemas"]
    examples = {
        f"#/components/schemas/{name}": each.pop("examples") for name, each in schemas.items() if "examples" in each
    }
    for field in (field for schema in schemas.values() for field in schema.get("properties", {}).values()):
        for form in (field, *field.get("anyOf", ())):
            form.pop("examples", None)
    for operation in (each for path in document["paths"].values() for each in path.values()):
        for body in operation.get("requestBody", {}).get("content", {}).values():
            for reference, values in examples.items():
                if f'"{reference}"' in json.dumps(body.get("schema")):
                    own = [body.pop("example")] if "example" in body else []
                    named = {f"{reference}/{n}": {"value": value} for n, value in enumerate(own + values)}
                    body["examples"] = body.get("examples", {}) | named
    return document


def test_schemathesis_meets_no_server_error_and_no_answer_outside_the_schema(api, document, tmp_path):
    """For a long run, leave out --phases and raise --max-examples."""
    (tmp_path / "openapi.json").write_text(json.dumps(with_examples_on_the_bodies(document)))
    api.load(bridge("example-1", {"stringer-1": detail()}))
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    options = ["--checks", checks, "--seed", "1", "--max-examples", "2", "--phases", "examples,fuzzing", "--no-color"]
    options += ["--suppress-health-check", "all", "--generation-database", "none", "--request-timeout", "120"]
    outcome = subprocess.run(
        [TOOLS / "schemathesis", "run", "openapi.json", "--url", str(api.base_url), *options],
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert outcome.returncode == 0, outcome.stdout[-6000:]
