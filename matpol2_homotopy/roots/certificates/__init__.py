"""Proofs that a box holds exactly one root, and that two boxes differ."""
