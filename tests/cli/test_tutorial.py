"""docs/tutorial.md, followed as it is written, with fewer runs."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.slow
def test_the_tutorial_leads_to_its_decision(cli):
    shutil.copytree(ROOT / "examples", "examples")
    commands = re.findall(r"^evactui (.*)$", (ROOT / "docs" / "tutorial.md").read_text(), re.MULTILINE)
    printed = ""
    for words in (shlex.split(command, comments=True) for command in commands):
        if words[0] != "watch":
            outcome = cli(*words, *(["--runs", 40] if words[0] in ("batch", "compare") else []))
            assert outcome.status == 0, words
            printed += " ".join(outcome.out.split())
    assert "The bottleneck is the exit “exit 2”" in printed and "C helps most" in printed
    assert re.search(r"meets the limit of 1 min 40 s in 95% of runs is 1\.[67]", printed)
    assert "shape = [0, 0, 19, 12]" in Path("hall.toml").read_text() and Path("hall.html").exists()
