"""From a config file to the list of runs that it asks for."""
