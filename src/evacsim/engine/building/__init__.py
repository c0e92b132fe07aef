"""The building rules: measured walking speeds and capacities, with the paper's propensities and contagion."""
