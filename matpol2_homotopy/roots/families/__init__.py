"""What each family of systems supplies to tracking, monodromy and certification."""
