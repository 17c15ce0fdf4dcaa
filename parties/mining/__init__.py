"""Secure sequence mining. Nothing here does I/O: a party sees only its Context."""
