"""Reading transcripts, and judging what they show."""
