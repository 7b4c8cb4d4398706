"""Numbers and tables from files as people save them, for polynomials and matrices alike."""
