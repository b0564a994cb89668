"""Gillijns-De Moor filters, which estimate the state together with inputs of unknown form."""
