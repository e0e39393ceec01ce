"""Nonparametric survival analysis with R's formulas and R's numbers."""
