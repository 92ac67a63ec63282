"""From a CSV file, a workbook, an XES log or a data frame to named columns of text."""
