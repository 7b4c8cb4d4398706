"""Following roots along a route through the systems of one family."""
