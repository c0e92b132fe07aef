"""The RiMEA and IMO test cases, and the building rules beside measurements."""
