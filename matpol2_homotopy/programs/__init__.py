"""The straight-line `Program` that every scheme becomes, and its evaluators."""
