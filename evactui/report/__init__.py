"""Summaries for people. Each report is a `Document`, which the terminal and HTML both render."""
