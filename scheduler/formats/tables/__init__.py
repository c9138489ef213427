"""Rows of cells, from delimited text or from a workbook's sheets."""
