"""Pictures for files and papers, drawn with Matplotlib."""
