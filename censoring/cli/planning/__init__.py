"""The commands that look ahead: to a test that is yet to run, or to failures yet to come."""
