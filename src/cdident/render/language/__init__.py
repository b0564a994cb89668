"""The words and numbers of figures and tables, in English and Russian, as plain text or LaTeX."""
