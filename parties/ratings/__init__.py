"""A site's side of the recommender. True ratings stay here."""
