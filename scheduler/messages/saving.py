"""Keeps the code and the arguments of a message in a model, and in the JSON that the model is saved as."""

import datetime as dt
import math
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import yaml
from pydantic import BaseModel, SerializationInfo, WrapValidator, model_serializer, model_validator

from scheduler.messages.message import AnyOf, Argument, CalendarMonth, Message, Sentences, ShortDay

CODES = "message_codes"
_DEEPEST = 30


def _as_yaml(dumper: yaml.representer.SafeRepresenter, message: Message) -> yaml.ScalarNode:
    return dumper.represent_str(str(message))


# PyYAML refuses a subclass of `str`. A program that writes a finding as YAML must get its sentence.
yaml.representer.SafeRepresenter.add_representer(Message, _as_yaml)
yaml.representer.Representer.add_representer(Message, _as_yaml)


def _keep_message(value: Any, validate: Callable[[Any], str]) -> str:
    return value if isinstance(value, Message) else validate(value)


# A field of type `str` would turn a message into plain text. A field of this type keeps it.
Text = Annotated[str, WrapValidator(_keep_message)]


class Worded(BaseModel, frozen=True):
    """A model whose `Text` fields may hold messages.

    In JSON each such field is its sentence. The further key `message_codes` has each one's `code` and `args`.
    """

    @model_serializer(mode="wrap")
    def _with_codes(self, serialise: Callable[[Any], Any], info: SerializationInfo):  # type: ignore[no-untyped-def]
        data = serialise(self)
        if info.mode_is_json():
            codes = {key: found for key, value in self.__dict__.items() if key in data and (found := _codes(value))}
            if codes:
                data[CODES] = codes
        return data

    @model_validator(mode="before")
    @classmethod
    def _from_codes(cls, data: Any) -> Any:
        if not isinstance(data, dict) or not isinstance(data.get(CODES), dict):
            return data
        return {key: _restored(value, data[CODES].get(key)) for key, value in data.items() if key != CODES}


def _codes(value: Any) -> Any:
    """Returns the codes of a field that holds a message, or a tuple with some. For any other field it is None."""
    if isinstance(value, Message):
        return {"code": value.code, "args": {name: _to_json(one) for name, one in value.args.items()}}
    if isinstance(value, tuple) and value and isinstance(value[0], str):
        codes = [_codes(item) for item in value]
        return codes if any(codes) else None
    return None


def _to_json(value: Argument) -> Any:
    if isinstance(value, Message):
        return {"text": str(value), **_codes(value)}
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, dt.datetime):
        return {"moment": value.replace(tzinfo=None).isoformat()}
    if isinstance(value, CalendarMonth):
        return {"month": value.isoformat()}
    if isinstance(value, ShortDay):
        return {"short_day": value.isoformat()}
    if isinstance(value, dt.date):
        return {"day": value.isoformat()}
    if isinstance(value, dt.time):
        return {"time": value.isoformat()}
    if isinstance(value, dt.timedelta):
        return {"seconds": value.total_seconds()}
    if isinstance(value, Sequence):
        items = [_to_json(item) for item in value]
        if isinstance(value, Sentences):
            return {"sentences": items}
        return {"any_of": items} if isinstance(value, AnyOf) else items
    return float(value) if math.isfinite(value) else str(value)


def _restored(text: Any, codes: Any) -> Any:
    """Returns the text as a message. If its codes are missing or damaged, it stays plain text."""
    if isinstance(text, list) and isinstance(codes, list) and len(text) == len(codes):
        return [_restored(*pair) for pair in zip(text, codes, strict=True)]
    if not isinstance(text, str) or not isinstance(codes, dict):
        return text
    try:
        return _from_json({**codes, "text": text}, 0)
    except (ValueError, OverflowError):
        return text


def _from_json(data: Any, depth: int) -> Argument:
    if depth > _DEEPEST:
        raise ValueError("the arguments are nested too deeply.")
    match data:
        case None | str():
            return data
        case int() | float() if math.isfinite(data):
            return data
        case list():
            return [_from_json(item, depth + 1) for item in data]
        case {"text": str(text), "code": str(code), "args": dict(args)}:
            return Message(text, code, {name: _from_json(value, depth + 1) for name, value in args.items()})
        case {"any_of": list(items)}:
            return AnyOf(_from_json(item, depth + 1) for item in items)
        case {"sentences": list(items)}:
            return Sentences(_from_json(item, depth + 1) for item in items)
        case {"month": str(text)}:
            return CalendarMonth.fromisoformat(text)
        case {"short_day": str(text)}:
            return ShortDay.fromisoformat(text)
        case {"moment": str(text)}:
            return dt.datetime.fromisoformat(text)
        case {"day": str(text)}:
            return dt.date.fromisoformat(text)
        case {"time": str(text)}:
            return dt.time.fromisoformat(text)
        case {"seconds": int(seconds) | float(seconds)}:
            return dt.timedelta(seconds=seconds)
    raise ValueError("this is not the argument of a message.")
