"""What several floors need: errors, randomness, table readers and the wire."""
