"""The equations of a scheme: their reduction, their order, their text and their root counts."""
