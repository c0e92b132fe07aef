"""The paper's analysis: the mean-field potential and its Ising mapping, and the appendices."""
