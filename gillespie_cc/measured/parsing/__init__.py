"""Text files, workbooks and DataFrames as sheets of named columns."""
