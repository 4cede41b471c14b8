"""Decoding with a real site's rules: calendars, resources, waits, campaigns, perishable stock."""
