"""Sends the same random commands to Keel and to the real Redis, and compares what comes back."""
