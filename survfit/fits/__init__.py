"""`fit()`, and a class for each method that labels the arrays of `survfit.core`."""
