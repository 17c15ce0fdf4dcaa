"""How parties reach each other: identity, routes, streams and jobs."""
