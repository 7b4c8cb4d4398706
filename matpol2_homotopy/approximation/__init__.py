"""How far a scheme approximates a function: the norm θ, and its proof."""
