"""The OpenAPI document describes each answer exactly: no field more, none less, and each of its stated type."""

import pytest
import requests
from jsonschema import Draft202012Validator


@pytest.fixture(scope="module")
def document(churn):
    return churn.site.get("openapi.json")


def closed(schema):
    """The document lets a later release add fields. Here every field must be described, and required."""
    if isinstance(schema, list):
        return list(map(closed, schema))
    if not isinstance(schema, dict):
        return schema
    schema = {key: closed(value) for key, value in schema.items()}
    if "properties" in schema:
        every_field_is_required = schema.get("required", []) == list(schema["properties"])
        return schema | {"additionalProperties": False} if every_field_is_required else False
    return schema


def check(document, path, method, answer):
    responses = document["paths"][path][method]["responses"]
    described = responses.get(str(answer.status_code)) or responses[f"{answer.status_code // 100}XX"]
    kind = answer.headers["Content-Type"].partition(";")[0]
    assert list(described["content"]) == [kind], answer.url
    if kind == "application/json":
        schema = described["content"][kind]["schema"]
        assert schema.get("$ref") or schema.get("anyOf") or schema["items"]["$ref"], answer.url
        Draft202012Validator(schema | {"components": closed(document["components"])}).validate(answer.json())


def test_every_get_route_answers_as_described(churn, document):
    at, statuses = churn.game.addresses, set()
    for path in (path for path, methods in document["paths"].items() if "get" in methods):
        cases = zip([1, 3, 5, 6, 99], [at["cat"], at["s1"], at["s3"], at["bob"], "nobody"], strict=True)
        for url in {path.format(epoch=epoch, address=address) for epoch, address in cases}:
            answer = requests.get(churn.site.url + url, {"address": at["ann"]}, timeout=30)
            check(document, path, "get", answer)
            statuses.add(answer.status_code)
    assert statuses == {200, 400, 404}


@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("/api/estimate", {"vector": "0x"}),
        ("/api/transactions", {"action": "claim"}),
        ("/api/profiles/transactions", {"name": "Ann"}),
    ],
)
def test_a_post_route_answers_as_described(churn, document, path, body):
    answer = requests.post(churn.site.url + path, json=body | {"account": churn.game.addresses["ann"]}, timeout=30)
    assert answer.status_code == 200
    check(document, path, "post", answer)


def test_amounts_are_text_states_are_enums_and_fields_are_explained(document):
    schemas = document["components"]["schemas"]
    assert schemas["Member"]["properties"]["cumulative"]["type"] == "string"
    assert "10^18" in schemas["Server"]["properties"]["score"]["description"]
    states = [each["properties"]["state"] for each in schemas.values() if "state" in each.get("properties", {})]
    assert len(states) >= 5
    assert all("enum" in schemas[state["$ref"].rpartition("/")[2]] for state in states)
