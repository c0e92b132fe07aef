"""TOML text to plain data, with messages for the usual slips and guards against files built to stall a parser."""

import re
import tomllib
from typing import Any

from evacsim.errors import Problem, ScenarioError, brief
from evacsim.scenario.limits import LIST_LIMITS, MAX_CORNERS

MAX_DEPTH = 16
MAX_ITEMS = 250_000
MAX_BUILDING_ITEMS = 900_000  # room for the most corners, a line each
_START_OF_FILE = 100_000  # characters
_LONGEST_CAUSE = 200  # characters of the parser's own message

_STRINGS_AND_COMMENTS = re.compile(
    r"""'''.*?(?:'{3,5}|\Z) | \"\"\"(?:[^"\\]++|\\.|"(?!""))*+"{0,5}
      | "(?:[^"\\\n]++|\\.)*+"? | '[^'\n]*+'? | \#[^\n]*+""",
    re.DOTALL | re.VERBOSE,
)
_LONG_KEY = re.compile(rf"(?:\.[^.\n=,]*+){{{MAX_DEPTH}}}")
_CORNER = re.compile(r"\[[-+.\deE ]++,[-+.\deE ]++\](?=\s*+[],])")
_HAS_SPACES = re.compile(r"^[ \t]*+(\[\[spaces\]\]|spaces *=)", re.MULTILINE)
_HINTS = (  # a pattern in the faulty line, and what to say; the first that matches counts
    ("[“”‘’„«»]", 'these are curly quotes; use straight ones (")'),
    (r"=\s*[-+]?\d+,\d", "this looks like a decimal comma; write a point, as in 0.6"),
    ("[\xa0\u2007\u202f\u200b\ufeff]", "the line holds a non-breaking or invisible space; type it again"),
    ("[−–—]", "this is a typographic dash; use a plain minus sign (-)"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "case matters: write true or false"),
    (r"=\s*[-+]?\.\d", "a number needs a digit before its point, as in 0.6"),
    (r"=\s*[A-Za-z]", "text needs quotes round it"),
)


def parse_toml(text: str) -> dict[str, Any]:
    """Return the data of a TOML document. Raises ScenarioError if it is faulty or too large."""
    _refuse_excess(text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ScenarioError([Problem("", _explain(str(error), text))]) from None
    except ValueError:
        raise ScenarioError([Problem("", "a number has too many digits")]) from None


def _refuse_excess(text: str) -> None:
    """Refuse, in linear time, what would cost the parser seconds or its stack."""
    for key, limit in LIST_LIMITS.items():
        entries = len(re.findall(rf"^\[\[{key}\]\]", text, re.MULTILINE))
        if entries > limit:
            raise ScenarioError([too_many(key, entries, limit)])
    most_items = MAX_BUILDING_ITEMS if _HAS_SPACES.search(text) else MAX_ITEMS
    code, removed = _STRINGS_AND_COMMENTS.subn("", text, count=most_items)
    items = code.count("\n") + code.count(",") + text.count("\\")
    if removed == most_items or items > most_items:
        raise _too_large(most_items)
    corners = len(_CORNER.findall(code))
    if corners > MAX_CORNERS:
        raise ScenarioError([too_many_corners(corners)])
    _refuse_long_keys(code, most_items)
    _refuse_deep_brackets(code, most_items)


def _refuse_long_keys(code: str, most_items: int) -> None:
    """Refuse dotted keys of too many parts, and too many dots in all. `code` has no strings and comments."""
    if code.count(".") > most_items:
        if _LONG_KEY.search(code[:_START_OF_FILE]):
            raise _too_deep()
        raise _too_large(most_items)
    if _LONG_KEY.search(code):
        raise _too_deep()


def _refuse_deep_brackets(code: str, most_items: int) -> None:
    """Refuse brackets that are nested too deep, or are too many. `code` has no strings and comments."""
    depth = 0
    for seen, bracket in enumerate(re.finditer(r"[][{}]", code)):
        if bracket[0] in "[{":
            depth += 1
        elif depth:
            depth -= 1
        if depth > MAX_DEPTH:
            raise _too_deep()
        if seen > most_items:
            raise _too_large(most_items)


def _too_large(most_items: int) -> ScenarioError:
    return ScenarioError([Problem("", f"the file has more than the limit of {most_items:,} values and lines")])


def _too_deep() -> ScenarioError:
    return ScenarioError([Problem("", f"tables or lists are nested deeper than the limit of {MAX_DEPTH} levels")])


def too_many(key: str, count: int, limit: int) -> Problem:
    """Return the problem of a list that is past its limit."""
    return Problem(key, f"{count:,} entries are more than the limit of {limit:,}")


def too_many_corners(count: int) -> Problem:
    """Return the problem of a building whose shapes have more corners than the limit."""
    return Problem("spaces", f"{count:,} corners are more than the limit of {MAX_CORNERS:,}; simplify the shapes")


def _explain(message: str, text: str) -> str:
    """Return tomllib's message about `text` in a user's words: the line, and the likely slip in it."""
    place = re.search(r" \(at line (\d+), column \d+\)", message)
    if not place:
        last = text.rstrip("\n").count("\n") + 1
        return f"line {last}: not valid TOML: {message[:_LONGEST_CAUSE]}; is a quote or bracket left open?"
    line = text.split("\n")[int(place[1]) - 1].strip(" \t")
    code = _STRINGS_AND_COMMENTS.sub('""', line[:1000])
    hints = [hint for pattern, hint in _HINTS if re.search(pattern, code)]
    cause = hints[0] if hints else message[: place.start()][:_LONGEST_CAUSE]
    return f"line {place[1]}: not valid TOML: {cause}, in {brief(line)}"
