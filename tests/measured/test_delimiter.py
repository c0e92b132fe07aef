import pytest

from evacsim import InputError
from evacsim.measured.options import Options
from evacsim.measured.sheets.load.delimiter import (
    DELIMITER_RULES,
    ONE_COLUMN,
    SPACES,
    WIDE_GAPS,
    Sample,
    choose_delimiter,
)

# A text, the rule that decides it, and its delimiter.
CASES = [
    ("Name\tTime\nA; B\t1,5\nC; D\t2,5", "tabs", "\t"),
    ("Nr;Zeit\n1;1,5\n2;2,5", "semicolons", ";"),
    ("id|time\n1|1,5\n2|2,5", "bars", "|"),
    ("id,time\n17,12\n18,13", "number_or_pair", ","),
    ("time\n17,12\n18,13", "number_or_pair", ONE_COLUMN),
    ("17,12\n18\n19,5", "number_or_pair", ONE_COLUMN),
    ("time\n17,12 s\n18,13 s", "number_or_pair", ONE_COLUMN),
    ("1 min 23 s\n1 min 25 s", "whole_times", ONE_COLUMN),
    ("Hall, east door\n1 min 23 s\n1 min 25 s", "whole_times", ONE_COLUMN),
    ("id,time\n1,1.5\n2,2.5", "commas", ","),
    ('"a;b",1.5\n"c;d",2.5', "commas", ","),
    ("Time,Tally\n0-10, |||\n10-20, ||", "commas", ","),
    ("Person 1,25\nPerson 2,27", "commas", ","),
    ("Lap  Lap time\nLap 1  00:25,03\nLap 2  00:01,10", "wide_gaps", WIDE_GAPS),
    ("1 25,03\n2 26,13", "spaces", SPACES),
    ("id  x time\n1  2 25.0\n2  3 26.1", "spaces", SPACES),
    ("# a; b\n# c; d\n# e; f\n1.5\n2.5", None, ONE_COLUMN),
    ("", None, ONE_COLUMN),
]


@pytest.mark.parametrize(("text", "rule_name", "delimiter"), CASES)
def test_the_first_rule_with_an_answer_decides(text, rule_name, delimiter):
    sample = Sample.of(text, Options())
    assert next((rule.__name__ for rule in DELIMITER_RULES if rule(sample) is not None), None) == rule_name
    assert choose_delimiter(text, Options()) == delimiter


def test_every_rule_has_a_case():
    assert {rule.__name__ for rule in DELIMITER_RULES} <= {rule_name for _, rule_name, _ in CASES}


@pytest.mark.parametrize(("decimal", "delimiter"), [("comma", ONE_COLUMN), ("point", ",")])
def test_a_number_or_a_pair_is_settled_by_the_flag_that_the_refusal_names(decimal, delimiter):
    with pytest.raises(InputError) as raised:
        choose_delimiter("17,12\n18,13", Options())
    assert f"--decimal {decimal}" in [choice.flags for choice in raised.value.choices]
    options = Options(decimal=decimal)
    assert choose_delimiter("17,12\n18,13", options) == delimiter
    assert "decimal" in options.used
