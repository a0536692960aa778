"""Users' files as tables, whatever program saved them."""
