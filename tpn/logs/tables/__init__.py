"""From a CSV file, a workbook or a data frame to named columns of text."""
