"""Reads transcripts and judges them."""
