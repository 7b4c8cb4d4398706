"""How accurate a scheme is: its expansion, growth and verdict, and the check at a call."""
