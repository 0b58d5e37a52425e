"""The result folder: writing it without loss, repeating it, and opening earlier formats."""
