"""`solve`: every scheme of a form, from the roots of its equations."""
