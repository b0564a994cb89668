"""What a planned experiment can tell, and where its sensors should go."""
