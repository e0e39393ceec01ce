"""Frames and files in; checked, stratum-coded numpy columns out."""
