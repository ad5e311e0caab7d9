"""Real traffic on a bridge, and its classification by the Danish guideline."""
