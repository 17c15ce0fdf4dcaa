"""The command line, and all that starts and coordinates parties. It holds no record or share."""
