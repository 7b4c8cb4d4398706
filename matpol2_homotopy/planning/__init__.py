"""The candidates that `plan` chooses among. Each module finds the cores of one kind."""
