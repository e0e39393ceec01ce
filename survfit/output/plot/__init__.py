"""Draw finished arrays and text. Every module but `model` and `thinning` loads matplotlib."""
