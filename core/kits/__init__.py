"""A kit is one party's folder: its configuration, its key, and the peers that it has pinned."""
