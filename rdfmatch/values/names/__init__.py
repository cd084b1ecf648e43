"""Names, titles and other text, compared word by word."""
