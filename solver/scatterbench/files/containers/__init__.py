"""From bytes to rows of text or to named arrays, whatever they mean."""
