"""What a user must be told before trusting a result."""
