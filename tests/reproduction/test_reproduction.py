import html
import json

import pytest

from evacsim.reproduction import experiments
from evacsim.theory.critical import Critical


@pytest.mark.slow
def test_reproduce_writes_its_page_figures_and_table(cli, monkeypatch, tmp_path):
    """At a small effort, and with J* given: its search has a test of its own."""
    monkeypatch.setattr(experiments, "QUICK", experiments.Effort("quick", 25_000, {}, 2))
    monkeypatch.setattr(experiments._Laboratory, "critical", lambda *_: Critical(3.0, (2.9, 3.1), [(3.0, 1, 2)]))
    summary = json.loads(cli("reproduce", "--quick", "--out", "paper", "--json").out)
    claims = {claim["key"]: claim for claim in summary["claims"]}
    kinds = {kind: {key for key in claims if claims[key]["kind"] == kind} for kind in summary["counts"]}
    assert kinds["extension"] == {"faster-is-slower-2", "relation-2", "relation-4"}
    assert kinds["fitted"] == {"metastable", "critical-25", "critical-40", "critical-100"}
    assert kinds["fitted"] == {key for key in claims if claims[key]["fitted"]}
    for kind, keys in kinds.items():
        assert summary["counts"][kind] == {"rows": len(keys), "agree": sum(claims[key]["agrees"] for key in keys)}
    assert all(claims[key]["agrees"] for key in ("equal-minima", "metastable", "growth", "conflict", "critical-100"))
    assert not any(
        claims[key]["agrees"] for key in ("critical-25", "critical-people", "faster-is-slower-2", "relation-4")
    )
    page = (tmp_path / "paper" / "index.html").read_text()
    assert page.count("<img") == len(list((tmp_path / "paper" / "figures").glob("*.pdf"))) >= 20
    for name in ("p-values", "critical-by-people", "alpha-against-xmin-50"):
        assert (tmp_path / "paper" / "figures" / f"{name}.png").exists()
    assert all(claim["rule"] in html.unescape(page) for claim in claims.values())
