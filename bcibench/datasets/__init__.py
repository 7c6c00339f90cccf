"""Files to recordings; each public module is one data set."""
