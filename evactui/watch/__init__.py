"""The live view. `Session` runs the engine and hands out frames; widgets only draw them."""
