"""Changes to a TOML or JSON document."""

import json
import math
from copy import deepcopy

from tests.fuzz import values

_SCALARS = [True, False, 0, 1, -1, 7, 2**63, 10**400, 0.5, 1e-9, 1e-320, 1e308, math.inf, -math.inf, math.nan]


def mutated(dice, document, words):
    document = deepcopy(document)
    for _ in range(dice.choice([1, 1, 2, 3])):
        places = list(_places(document))
        if not places:
            break
        (parent, key), (other, other_key) = dice.choices(places, k=2)
        old, borrowed = parent[key], deepcopy(other[other_key])
        garbled = values.garbled(dice, old) if isinstance(old, str) else [old]
        new = dice.choice([dice.choice(_SCALARS), values.awkward(dice), dice.choice(words), borrowed, garbled])
        match dice.randrange(8):
            case 0:
                del parent[key]
            case 1 if isinstance(parent, dict):
                parent[dice.choice([values.garbled(dice, key), dice.choice(words)])] = parent.pop(key)
            case 2 | 3 if isinstance(parent, dict):
                parent[dice.choice([str(other_key), dice.choice(words)])] = dice.choice([new, borrowed])
            case 1 | 2 | 3:
                parent.append(deepcopy(old))
            case 4:
                parent[key] = dice.choice([[], {}, [new], {dice.choice(words): new}, values.number(dice)])
            case _:
                parent[key] = new
    return document


def as_toml(document):
    return "\n".join(f"{_inline(key)} = {_inline(value)}" for key, value in document.items())


def _inline(value):
    match value:
        case dict():
            return f"{{{', '.join(f'{_inline(key)} = {_inline(each)}' for key, each in value.items())}}}"
        case list():
            return f"[{', '.join(map(_inline, value))}]"
        case float():
            return repr(value)
    return json.dumps(value)


def _places(node):
    for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield node, key
        yield from _places(node[key])
