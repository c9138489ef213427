"""A module per file form, in and out."""
