"""The base of all results: attributes that follow the JSON."""

import math
from dataclasses import fields
from typing import Any


class Result:
    def to_dict(self) -> dict[str, Any]:
        """Plain data that is strict JSON."""
        return {f.name.removesuffix("_"): _plain(getattr(self, f.name)) for f in fields(self)}  # type: ignore[arg-type]


def _plain(value: Any) -> Any:
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, Result):
        return value.to_dict()
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    return [_plain(entry) for entry in value] if isinstance(value, list) else value
