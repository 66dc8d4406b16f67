"""Private: tables of measured cells, from text and Excel files to samples."""
