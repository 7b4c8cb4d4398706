"""Finding, certifying and refining every root of a reduced system."""
