import json

from evacsim.reproduction import experiments
from evacsim.theory.critical import Critical


def test_reproduce_writes_its_page_figures_and_table(cli, monkeypatch, tmp_path):
    """At a small effort, and with J* given: its search has a test of its own."""
    monkeypatch.setattr(experiments, "QUICK", experiments.Effort("quick", 25_000, {}, 2))
    monkeypatch.setattr(experiments._Laboratory, "critical", lambda *_: Critical(3.0, (2.9, 3.1), [(3.0, 1, 2)]))
    claims = {
        claim["key"]: claim
        for claim in json.loads(cli("reproduce", "--quick", "--out", "paper", "--json").out)["claims"]
    }
    assert all(claims[key]["agrees"] for key in ("equal-minima", "metastable", "growth", "conflict", "critical-100"))
    assert not any(claims[key]["agrees"] for key in ("critical-25", "faster-is-slower-2", "relation-4"))
    page = (tmp_path / "paper" / "index.html").read_text()
    assert page.count("<img") == len(list((tmp_path / "paper" / "figures").glob("*.pdf"))) >= 20
    assert all(claim["rule"].replace("<", "&lt;").replace(">", "&gt;") in page for claim in claims.values())
