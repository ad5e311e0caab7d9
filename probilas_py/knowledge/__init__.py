"""The knowledge base: reading it, and building models from it."""
