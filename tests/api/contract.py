"""What in a new OpenAPI document would break a client of an old one. `make openapi` rewrites the committed one."""

import json
from pathlib import Path

from app.main import create_app

COMMITTED = Path(__file__).parents[2] / "docs/openapi.json"
_LOWER = ("minimum", "exclusiveMinimum", "minLength", "minItems")
_UPPER = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")


def current():
    return json.loads(json.dumps(create_app(None).openapi()))


class _Comparison:
    def __init__(self, old, new):
        self._old, self._new, self._known = old["components"]["schemas"], new["components"]["schemas"], {}

    @staticmethod
    def _forms(schema, named):
        if "$ref" in schema:
            return _Comparison._forms(named[schema["$ref"].rpartition("/")[2]], named)
        branches = schema.get("anyOf") or schema.get("oneOf")
        return [form for branch in branches for form in _Comparison._forms(branch, named)] if branches else [schema]

    def schemas(self, old, new, sent):
        """What a client sends must still be taken. What it is answered must be of a form that it knows."""
        key = id(old), id(new), sent
        if key not in self._known:
            self._known[key] = []
            olds, news = self._forms(old, self._old), self._forms(new, self._new)
            if not sent and "discriminator" in old and any("kind" in form.get("properties", ()) for form in news):
                # A new kind, or an id in place of one, is like a new value of an enumeration: only a client that
                # sent it is answered with it.
                kinds = old["discriminator"]["mapping"]
                news = [form for form in news if form.get("properties", {}).get("kind", {}).get("const") in kinds]
            tries = [[self._form(a, b, sent) for b in news] for a in olds]
            for attempts in tries if sent else zip(*tries, strict=True):
                self._known[key] += min(attempts, key=len)
        return self._known[key]

    def _form(self, old, new, sent):
        if old.get("type") != new.get("type") or old.get("const") != new.get("const"):
            return [": has another type"] * 99
        faults = [f": lost the value {value}" for value in old.get("enum", ()) if value not in new.get("enum", [value])]
        for name, part in old.get("properties", {}).items():
            found = (
                self.schemas(part, new["properties"][name], sent)
                if name in new.get("properties", ())
                else [": is gone"]
            )
            faults += [f"/{name}{fault}" for fault in found]
        before, after = set(old.get("required", ())), set(new.get("required", ()))
        faults += [
            f"/{name}: is {'now' if sent else 'no longer'} required"
            for name in (after - before if sent else before - after)
        ]
        for name in ("items", "additionalProperties"):
            if isinstance(old.get(name), dict) and isinstance(new.get(name), dict):
                faults += self.schemas(old[name], new[name], sent)
        if sent:
            faults += [f": has a higher {name}" for name in _LOWER if new.get(name, -1e308) > old.get(name, -1e308)]
            faults += [f": has a lower {name}" for name in _UPPER if new.get(name, 1e308) < old.get(name, 1e308)]
            faults += [": has another default"] * ("default" in old and old["default"] != new.get("default"))
        return faults

    def _contents(self, old, new, sent):
        for media_type, body in old.get("content", {}).items():
            if media_type not in new.get("content", ()):
                yield f": lost {media_type}"
            elif "schema" in body:
                yield from self.schemas(body["schema"], new["content"][media_type]["schema"], sent)

    def operations(self, old, new):
        before, after = ({p["name"]: p for p in operation.get("parameters", ())} for operation in (old, new))
        for name, parameter in before.items():
            found = self.schemas(parameter["schema"], after[name]["schema"], True) if name in after else [": is gone"]
            yield from (f" {name}{fault}" for fault in found)
        yield from (
            f" {n}: is now required"
            for n, p in after.items()
            if p["required"] and not before.get(n, {}).get("required")
        )
        yield from (f": has another {name}" for name in ("operationId", "security") if old.get(name) != new.get(name))
        yield from (
            f" request{fault}" for fault in self._contents(old.get("requestBody", {}), new.get("requestBody", {}), True)
        )
        for status, response in old["responses"].items():
            found = (
                self._contents(response, new["responses"][status], False)
                if status in new["responses"]
                else [": is gone"]
            )
            yield from (f" {status}{fault}" for fault in found)


def breaks(old, new):
    comparison, faults = _Comparison(old, new), []
    for path, item in old["paths"].items():
        for method, operation in item.items():
            later = new["paths"].get(path, {}).get(method)
            faults += [
                f"{method} {path}{fault}"
                for fault in (comparison.operations(operation, later) if later else [": is gone"])
            ]
    return sorted(set(faults))


if __name__ == "__main__":
    COMMITTED.write_text(json.dumps(current(), indent=1, ensure_ascii=False) + "\n", encoding="utf-8")
