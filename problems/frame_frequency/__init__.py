"""The plane frame with the highest fundamental frequency (Kanno and Ohsaki, 2007)."""
