"""What a property's values mean, where only the whole column can tell."""
