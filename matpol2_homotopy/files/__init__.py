"""Schemes and results as files: saved, loaded, and exported as code."""
