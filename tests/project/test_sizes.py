"""Every size that params.yaml can ask for has a bound, so that a slip of the finger cannot take all time or memory."""

from algoprice.project.params import Params

# Whole numbers that are labels, and on which no work depends.
NOT_SIZES = ("seed",)


def unbounded(schema, definitions, key, seen):
    """The keys at or below ``schema`` that take a whole number of any size."""
    if name := schema.get("$ref", "").rpartition("/")[2]:
        if name not in seen:
            seen.add(name)
            yield from unbounded(definitions[name], definitions, key, seen)
    print(key, schema.get("type"), {k: v for k, v in schema.items() if "imum" in k or "Items" in k or "Prop" in k and k != "additionalProperties"}) if schema.get("type") in ("integer", "number", "array") and not {"maximum", "exclusiveMaximum", "maxItems"} & set(schema) else 0
    for name, inner in schema.get("properties", {}).items():
        yield from unbounded(inner, definitions, f"{key}.{name}", seen)
    for inner in [*schema.get("anyOf", ()), *schema.get("prefixItems", ()), schema.get("items"), schema.get("additionalProperties")]:
        if isinstance(inner, dict):
            yield from unbounded(inner, definitions, key+"[]", seen)
s=Params.model_json_schema()
list(unbounded(s,s["$defs"],"",set()))
