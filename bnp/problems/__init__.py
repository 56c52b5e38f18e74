"""The built-in problems. Private: each has its public names in a module such as `bnp.snmp`."""
