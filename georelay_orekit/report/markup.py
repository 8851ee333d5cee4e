"""Users' text, made safe for HTML and SVG."""

import re
from html import escape

_UNPRINTABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f\ud800-\udfff]")


def literal(value: object) -> str:
    """Escape. A file name that is not UTF-8 arrives with surrogates, which no encoding can write."""
    return escape(_UNPRINTABLE.sub("\ufffd", str(value)))
