"""A user's farmer's attributes as JSON values and arrays, which a state can hold with no pickle."""

import random
from collections import Counter, deque
from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np

from ..inputs.errors import InputError
from .farmer import Farmer

_MODELS_OWN = ("model", "unique_id", "pos", "_district", "_number")
_COLLECTIONS = {kind.__name__: kind for kind in (list, tuple, set, frozenset)}


def packed_attributes(farmer: Farmer, key: str) -> dict[str, Any]:
    """Functions are left out, as `__init__` makes them again."""
    packed = {}
    for name, value in vars(farmer).items():
        if name not in _MODELS_OWN and name not in farmer.not_stored and not callable(value):
            try:
                packed[name] = pack(value)
            except (TypeError, RecursionError) as error:
                raise InputError(
                    f"{key}: the attribute '{name}' of farmer '{farmer.name}' holds a {error}, "
                    "which cannot be stored. Keep to numbers, text, dates, farmers, arrays, and "
                    "lists, sets or dicts of them. If it never changes, list it in not_stored."
                ) from None
    return packed


def pack(value: Any) -> Any:
    """Anything but a plain value becomes a list that starts with its kind."""
    kind = type(value)
    if isinstance(value, str | int | float | np.generic | None):
        return value
    if kind is np.ndarray and not value.dtype.hasobject:
        return value
    if kind in _COLLECTIONS.values():
        items = list(map(pack, value))
        return [
            kind.__name__,
            sorted(items, key=repr) if isinstance(value, set | frozenset) else items,
        ]
    if isinstance(value, dict):
        return ["dict", [[pack(key), pack(item)] for key, item in value.items()], kind is Counter]
    if isinstance(value, deque):
        return ["deque", list(map(pack, value)), value.maxlen]
    if kind is date:
        return ["date", value.isoformat()]
    if isinstance(value, Farmer):
        return ["farmer", value._number]
    if isinstance(value, random.Random):
        return ["random", pack(value.getstate())]
    if isinstance(value, np.random.Generator) and type(value.bit_generator) is np.random.PCG64:
        return ["rng", value.bit_generator.state]
    raise TypeError(kind.__name__)


def unpack(packed: Any, farmers: Sequence[Farmer], fresh: Any = None) -> Any:
    """A `fresh` dict or generator, as `__init__` made it, is filled in place and keeps its kind."""
    match packed:
        case ["dict", pairs, counts]:
            table = fresh if isinstance(fresh, dict) else Counter() if counts else {}
            items = [
                (key := unpack(k, farmers), unpack(v, farmers, table.get(key))) for k, v in pairs
            ]
            table.clear()
            dict.update(table, items)
            return table
        case ["deque", items, most]:
            return deque((unpack(item, farmers) for item in items), most)
        case ["date", text]:
            return date.fromisoformat(text)
        case ["farmer", number]:
            return farmers[number]
        case ["random", state]:
            source = fresh if isinstance(fresh, random.Random) else random.Random()
            source.setstate(unpack(state, farmers))
            return source
        case ["rng", state]:
            rng = fresh if isinstance(fresh, np.random.Generator) else np.random.default_rng()
            rng.bit_generator.state = state
            return rng
        case [str() as kind, items]:
            return _COLLECTIONS[kind](unpack(item, farmers) for item in items)
    return packed
