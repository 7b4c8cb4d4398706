"""The solvers that offer points: PHCpack's black box, and the built-in homotopy."""
