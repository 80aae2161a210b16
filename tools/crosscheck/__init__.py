"""The parts of `differential.py`: random terms, random scripts, and the claims that an answer makes."""
