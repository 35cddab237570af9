"""Boards: their descriptions, their firmware, and the serial link to them."""
