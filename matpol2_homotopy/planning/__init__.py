"""`plan` and `polyvalm`: the cheapest scheme that is safe, and the warnings on it."""
