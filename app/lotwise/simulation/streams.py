"""The random streams, which give all policies common random numbers.

A stream is keyed by its purpose and by an item's code, not its place, so that adding an item changes no other item's
draws. The generator is SplitMix64 (Steele, Lea and Flood, 2014). It is counter-based: any draw of any stream is a
hash of the key and the draw's number, so an engine makes just the draws that it uses, in any order.
"""

import hashlib
import math

import numpy as np
from numpy.random import PCG64, Generator

from lotwise.jit import kernel

Bits = np.uint64

STEP = np.uint64(0x9E3779B97F4A7C15)  # It lies between a stream's draws, before they are hashed.
_MIXERS = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)

# The ziggurat (Marsaglia and Tsang, 2000) covers the normal density with so many layers, each of this area.
_LAYERS = 256
_TAIL = 3.6541528853610088
_AREA = 0.004928673233974658


def stream_key(purpose: str, item: str) -> int:
    return int.from_bytes(hashlib.blake2b(f"{purpose}/{item}".encode(), digest_size=8).digest())


def first_draw(seed: int, replication: int) -> int:
    """Return the number of a replication's first draw in every stream. Two lie about 10**18 draws apart."""
    return stream_key(str(seed), str(replication)) >> 2


def generator(seed: int, replication: int, purpose: str, item: str = "") -> Generator:
    """Return a NumPy generator, for what is drawn once and outside the engines."""
    key = hashlib.blake2b(f"{seed}/{replication}/{purpose}/{item}".encode(), digest_size=32).digest()
    bits = PCG64(0)
    bits.state = {
        "bit_generator": "PCG64",
        "state": {"state": int.from_bytes(key[:16]), "inc": int.from_bytes(key[16:]) | 1},
        "has_uint32": 0,
        "uinteger": 0,
    }
    return Generator(bits)


@kernel
def bits_of(key: Bits, number: int) -> Bits:
    """Return the random bits of one draw. As plain Python, NumPy's operators would warn of the intended overflow."""
    bits = np.add(key, np.multiply(np.uint64(number), STEP))
    bits = np.multiply(bits ^ (bits >> np.uint64(30)), _MIXERS[0])
    bits = np.multiply(bits ^ (bits >> np.uint64(27)), _MIXERS[1])
    return np.uint64(bits ^ (bits >> np.uint64(31)))


@kernel
def more_bits(bits: Bits) -> Bits:
    """Return further bits for the same draw."""
    return bits_of(bits, 1)


@kernel
def uniform(bits: Bits) -> float:
    """Return a number that lies strictly between 0 and 1, from the upper bits."""
    return float((np.int64(bits >> np.uint64(12)) + 0.5) * 2.0**-52)


def _ziggurat() -> tuple[np.ndarray, np.ndarray]:
    """Return each layer's width and the density there. The lowest is as wide as gives it room for the tail."""
    widths = [_AREA * math.exp(_TAIL**2 / 2), _TAIL]
    while len(widths) < _LAYERS:
        widths.append(math.sqrt(-2 * math.log(_AREA / widths[-1] + math.exp(-(widths[-1] ** 2) / 2))))
    widths.append(0.0)
    return np.array(widths), np.array([math.exp(-(width**2) / 2) for width in widths])


_WIDTHS, _DENSITIES = _ziggurat()


@kernel
def normal(bits: Bits) -> tuple[float, Bits]:
    """Return a standard normal number, and the last bits that it took."""
    while True:
        layer = np.int64(bits & np.uint64(_LAYERS - 1))
        value = (2 * uniform(bits) - 1) * _WIDTHS[layer]
        if abs(value) < _WIDTHS[layer + 1]:
            return value, bits
        bits = more_bits(bits)
        while layer == 0:
            beyond = -math.log(uniform(bits)) / _TAIL
            bits = more_bits(bits)
            if -2 * math.log(uniform(bits)) > beyond * beyond:
                return math.copysign(_TAIL + beyond, value), bits
            bits = more_bits(bits)
        if _DENSITIES[layer] + uniform(bits) * (_DENSITIES[layer + 1] - _DENSITIES[layer]) < math.exp(
            -value * value / 2
        ):
            return value, bits
        bits = more_bits(bits)


@kernel
def gamma(bits: Bits, shape: float) -> float:
    """Return a gamma number of scale 1 (Marsaglia and Tsang, 2000)."""
    center = shape + (shape < 1) - 1 / 3
    spread = 1 / math.sqrt(9 * center)
    while True:
        deviation, bits = normal(bits)
        root = 1 + spread * deviation
        cube = root * root * root
        square = deviation * deviation
        trial = more_bits(bits)
        share = uniform(trial)
        bits = more_bits(trial)
        if root > 0 and (
            share < 1 - 0.0331 * square * square or math.log(share) < square / 2 + center * (1 - cube + math.log(cube))
        ):
            return center * cube * (math.exp(math.log(uniform(bits)) / shape) if shape < 1 else 1.0)
