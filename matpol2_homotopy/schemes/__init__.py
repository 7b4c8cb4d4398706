"""The scheme type: its forms, cost, stability, evaluation and storage."""
