"""A whole problem as a workbook that can be filled in by hand."""
