"""The page that `lotwise report` writes."""
