"""From measurements to the model: fitting, logger files and rainflow counting."""
