"""The compiled rules, one file a rule. `step.py` puts them in order."""
