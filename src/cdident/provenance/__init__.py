"""What each result was made from: recipes, records and hashes."""
