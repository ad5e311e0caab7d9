"""Files: models, templates and Open-PSA fault trees."""
