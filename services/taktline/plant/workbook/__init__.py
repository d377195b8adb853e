"""A plant as a workbook, with one sheet for each table."""
