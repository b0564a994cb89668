"""The cdident command."""
