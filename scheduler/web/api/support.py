"""What the JSON routes share: who is calling, reading a body, and describing a route for OpenAPI."""

import json
from typing import Any, cast

from django.http import HttpRequest
from pydantic import BaseModel

from scheduler.errors import InputError
from scheduler.web import limits

JSON = "application/json"


def caller(request: HttpRequest) -> Any:
    """Returns the organiser or the person whose token came with the request."""
    return cast(Any, request).auth


def body_of(request: HttpRequest, most_bytes: int = limits.MAX_BODY_BYTES) -> Any:
    content = request.read(most_bytes + 1)
    if len(content) > most_bytes:
        raise InputError(f"too large: the limit is {most_bytes // 2**20} MB.", "the body")
    try:
        return json.loads(content or b"null")
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not JSON that can be read: {error}.", "the body") from None


def described(
    answers: dict[int, str], body: type[BaseModel] | dict[str, Any] | None = None, media: str = JSON
) -> dict[str, Any]:
    """Returns a route's options: its answers by status, and the model or JSON Schema of its body.

    The routes read their bodies themselves, so that an error names its place as it does in a file.
    """
    extra: dict[str, Any] = {"responses": {status: {"description": text} for status, text in answers.items()}}
    if body is not None:
        schema = body if isinstance(body, dict) else body.model_json_schema()
        extra["requestBody"] = {"content": {media: {"schema": _inlined(schema, schema.get("$defs", {}))}}}
    return {"response": dict.fromkeys(answers, Any) | dict.fromkeys({204} & answers.keys()), "openapi_extra": extra}


def _inlined(schema: Any, definitions: dict[str, Any]) -> Any:
    """A reference would be looked up in the whole document, which does not have these definitions."""
    if isinstance(schema, list):
        return [_inlined(item, definitions) for item in schema]
    if not isinstance(schema, dict):
        return schema
    if "$ref" in schema:
        return _inlined(definitions[schema["$ref"].rpartition("/")[2]], definitions)
    return {key: _inlined(value, definitions) for key, value in schema.items() if key != "$defs"}
