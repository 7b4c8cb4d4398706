"""Addition chains: their degrees, their catalogue, their coordinates and their equations."""
