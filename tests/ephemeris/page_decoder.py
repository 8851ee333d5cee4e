"""A second decoder that follows docs/message.md and shares no code with the package.

It reads the layout and the test vectors from the page's own tables.
"""

import math
from pathlib import Path

import numpy as np

PAGE = Path(__file__).resolve().parents[2] / "docs" / "message.md"


def page_table(heading):
    """The cells of the table whose heading row begins like this."""
    text = PAGE.read_text("utf-8")
    lines = text[text.index(heading) :].split("\n\n")[0].splitlines()[2:]
    return [[cell.strip(" `") for cell in line.strip("|").split("|")] for line in lines]


LAYOUT = page_table("| field | first bit |")
LAYOUTS = {1: LAYOUT, 2: LAYOUT[:-1] + page_table("| added field | first bit |")}
VECTORS = {name: (bytes.fromhex(data), *rest) for name, data, *rest in page_table("| vector | bytes |")}
STATES = [(name, *map(float, numbers)) for name, *numbers in page_table("| vector | T − start")]
CLOCKS = [(name, *map(float, numbers)) for name, *numbers in page_table("| version 2 | T − start")]


def remainder(bits):
    number = int(bits + "0" * 24, 2)
    while number.bit_length() > 24:
        number ^= 0x1864CFB << (number.bit_length() - 25)
    return number


def with_crc(body):
    return body + remainder("".join(f"{byte:08b}" for byte in body)).to_bytes(3, "big")


def is_valid(data):
    """Whether a decoder of both versions must accept it."""
    if len(data) < 3 or len(data) != {1: 40, 2: 48}.get(data[0] >> 4):
        return False
    return with_crc(data[:-3]) == data and unpack(data)[0]["span"] > 0


def unpack(data):
    """Each field's count, and its value."""
    bits = "".join(f"{byte:08b}" for byte in data)
    counts, values = {}, {}
    for name, first, width, signed, step, origin, *_ in LAYOUTS[data[0] >> 4]:
        field = bits[int(first) :][: int(width)]
        counts[name] = int(field, 2) - (2 ** len(field) if signed == "yes" and field[0] == "1" else 0)
        values[name] = float(origin) + counts[name] * (math.pi / 2**34 if step == "π/2^34" else float(step))
    assert len(bits) == int(first) + 24 and remainder(bits[:-24]) == counts["crc"]
    return counts, values


def position(m, since_start):
    t = since_start - m["span"] / 2
    mean = (math.sqrt(3.986004415e14 / m["a"] ** 3) + m["L_rate"]) * t
    a, ex, ey, hx, hy = (m[name] + m[f"{name}_rate"] * t for name in ("a", "ex", "ey", "hx", "hy"))
    f = mean
    for _ in range(3):
        f -= (f - ex * math.sin(f) + ey * math.cos(f) - mean) / (1 - ex * math.cos(f) - ey * math.sin(f))
    b = (f - mean) / (1 + math.sqrt(1 - ex**2 - ey**2))
    u = a * (math.cos(f) - ex + b * ey)
    v = a * (math.sin(f) - ey - b * ex)
    z = 2 * (hx * v - hy * u) / (1 + hx**2 + hy**2)
    fixed = complex(u + hy * z, v - hx * z) * np.exp(1j * (m["L"] - 7.292115146706979e-5 * t))
    return np.array([fixed.real, fixed.imag, z])


def state(data, since_start):
    m = unpack(data)[1]
    velocity = (position(m, since_start + 0.125) - position(m, since_start - 0.125)) / 0.25
    return position(m, since_start), velocity
