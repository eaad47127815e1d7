"""Text files as people save them: any encoding, compression, delimiter and spelling of numbers and dates."""
