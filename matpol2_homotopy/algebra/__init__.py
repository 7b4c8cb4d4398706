"""The algebra between a polynomial and its schemes."""
