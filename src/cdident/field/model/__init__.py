"""What a component is, and the model that a list of them makes."""
