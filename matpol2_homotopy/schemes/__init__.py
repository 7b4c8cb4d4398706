"""The scheme type, the patterns of its forms, and the builder of any other."""
