"""A site's own page for its users."""
