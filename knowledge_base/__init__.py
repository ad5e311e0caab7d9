"""The built-in knowledge base. It holds data files only; this file lets them be installed and found."""
