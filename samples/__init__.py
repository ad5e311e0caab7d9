"""Sample models. This file lets them be installed and found."""
