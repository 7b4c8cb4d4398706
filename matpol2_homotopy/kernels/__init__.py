"""Compiled code that works on several problems at once, one in each lane of a vector."""
