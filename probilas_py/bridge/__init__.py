"""From a [bridge] description to section forces, stations and the fault tree."""
