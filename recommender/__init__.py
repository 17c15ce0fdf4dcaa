"""The recommender: models fitted to noised ratings, and the service that answers the sites."""
