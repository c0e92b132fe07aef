"""TOML text to plain data, with messages for the usual slips and guards against files built to stall a parser."""

import re
import tomllib
from typing import Any

from evacsim.errors import ScenarioError, brief
from evacsim.scenario.limits import LIST_LIMITS, MAX_CORNERS

MAX_DEPTH = 16
MAX_ITEMS = 250_000
MAX_BUILDING_ITEMS = 900_000  # room for the most corners, a line each

_STRINGS_AND_COMMENTS = re.compile(
    r"""'''.*?(?:'{3,5}|\Z) | \"\"\"(?:[^"\\]++|\\.|"(?!""))*+"{0,5}
      | "(?:[^"\\\n]++|\\.)*+"? | '[^'\n]*+'? | \#[^\n]*+""",
    re.DOTALL | re.VERBOSE,
)
_LONG_KEY = re.compile(rf"(?:\.[^.\n=,]*+){{{MAX_DEPTH}}}")
_CORNER = re.compile(r"\[[-+.\deE ]++,[-+.\deE ]++\](?=\s*+[],])")
_HINTS = (
    ("[“”‘’„«»]", 'these are curly quotes; use straight ones (")'),
    (r"=\s*[-+]?\d+,\d", "this looks like a decimal comma; write a point, as in 0.6"),
    ("[\xa0\u2007\u202f\u200b\ufeff]", "the line holds a non-breaking or invisible space; type it again"),
    ("[−–—]", "this is a typographic dash; use a plain minus sign (-)"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "case matters: write true or false"),
    (r"=\s*[-+]?\.\d", "a number needs a digit before its point, as in 0.6"),
    (r"=\s*[A-Za-z]", "text needs quotes round it"),
)


def parse_toml(text: str) -> dict[str, Any]:
    """The data of a TOML document."""
    _refuse_excess(text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ScenarioError([_explain(str(error), text)]) from None
    except ValueError:
        raise ScenarioError(["a number has too many digits"]) from None


def _refuse_excess(text: str) -> None:
    """Refuse, in linear time, what would cost the parser seconds or its stack."""
    for key, limit in LIST_LIMITS.items():
        if (count := len(re.findall(rf"^\[\[{key}\]\]", text, re.MULTILINE))) > limit:
            raise ScenarioError([too_many(key, count, limit)])
    most = MAX_BUILDING_ITEMS if re.search(r"^[ \t]*+(\[\[spaces\]\]|spaces *=)", text, re.MULTILINE) else MAX_ITEMS
    too_much = ScenarioError([f"the file has more than the limit of {most:,} values and lines"])
    bare, removed = _STRINGS_AND_COMMENTS.subn("", text, count=most)
    if removed == most or sum(map(bare.count, "\n,")) + text.count("\\") > most:
        raise too_much
    if (corners := len(_CORNER.findall(bare))) > MAX_CORNERS:
        raise ScenarioError([too_many_corners(corners)])
    too_deep = ScenarioError([f"tables or lists are nested deeper than the limit of {MAX_DEPTH} levels"])
    if bare.count(".") > most or _LONG_KEY.search(bare):
        raise too_deep if _LONG_KEY.search(bare[:100_000]) or bare.count(".") <= most else too_much
    depth = 0
    for number, bracket in enumerate(re.finditer(r"[][{}]", bare)):
        depth = max(0, depth + (1 if bracket[0] in "[{" else -1))
        if depth > MAX_DEPTH:
            raise too_deep
        if number > most:
            raise too_much


def too_many(key: str, count: int, limit: int) -> str:
    """The message for a list past its limit."""
    return f"{key}: {count:,} entries are more than the limit of {limit:,}"


def too_many_corners(count: int) -> str:
    return f"spaces: {count:,} corners are more than the limit of {MAX_CORNERS:,}; simplify the shapes"


def _explain(message: str, text: str) -> str:
    place = re.search(r" \(at line (\d+), column \d+\)", message)
    if not place:
        last = text.rstrip("\n").count("\n") + 1
        return f"line {last}: not valid TOML: {message[:200]}; is a quote or bracket left open?"
    line = text.split("\n")[int(place[1]) - 1].strip(" \t")
    code = _STRINGS_AND_COMMENTS.sub('""', line[:1000])
    cause = next((hint for pattern, hint in _HINTS if re.search(pattern, code)), message[: place.start()][:200])
    return f"line {place[1]}: not valid TOML: {cause}, in {brief(line)}"
